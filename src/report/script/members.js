// Members as prisms of their real sections, painted from the farthest to the nearest.

/** A member that is thinner than this many pixels is a line, and none is thinner than the hairline. */
const SOLID = 3.5;
const HAIRLINE = 1.2;
const MARKED = "#e6007e";

/** The members with their places on the canvas, the farthest first. Those off the canvas are left out. */
function projected(members, camera) {
  const items = members.map((member) => ({
    member,
    ends: [camera.place(member.start), camera.place(member.end)],
    nearness: dot(add(member.start, member.end), camera.eye),
    thickness: 2 * member.section.radius * camera.scale,
  }));
  const isSeen = ({ ends: [a, b], thickness }) =>
    [camera.width, camera.height].every(
      (side, axis) => Math.max(a[axis], b[axis]) > -thickness && Math.min(a[axis], b[axis]) < side + thickness,
    );
  return items.filter(isSeen).sort((a, b) => a.nearness - b.nearness);
}

/** With `isRough`, every member is a line, which is quick enough to follow a drag of thousands. */
function paintMembers(context, items, camera, shading, isRough) {
  const lamp = add(camera.eye, add(times(camera.up, 0.8), times(camera.right, -0.4)));
  const light = times(lamp, 1 / norm(lamp));
  for (const item of items) {
    const color = shading.color(item.member);
    if (item.thickness > SOLID && !isRough) paintPrism(context, item, camera, color, light);
    else stroke(context, item.ends, css(color), clamp(item.thickness, HAIRLINE, SOLID));
  }
}

/** The faces that look towards the eye, the farthest first, and then the near end. */
function paintPrism(context, { member, ends }, camera, color, light) {
  const [y, z] = [member.y, member.z].map((axis) => camera.flatten(times(axis, camera.scale)));
  const at = (end, [a, b]) => [end[0] + a * y[0] + b * z[0], end[1] + a * y[1] + b * z[1]];
  const [eye, lamp] = [camera.eye, light].map((toward) => [dot(toward, member.y), dot(toward, member.z)]);
  const along = (vector, toward) => vector[0] * toward[0] + vector[1] * toward[1];
  const face = (rings, lit) => {
    context.beginPath();
    for (const ring of rings) {
      trace(context, ring);
      context.closePath();
    }
    context.fillStyle = css(color, 0.6 + 0.45 * Math.max(lit, 0));
    context.fill("evenodd");
  };

  const [outer, hole] = member.section.loops;
  const sides = outer.map((a, k) => {
    const b = outer[(k + 1) % outer.length];
    const width = Math.hypot(b[0] - a[0], b[1] - a[1]);
    return { a, b, normal: [(b[1] - a[1]) / width, (a[0] - b[0]) / width], nearness: along(a, eye) + along(b, eye) };
  });
  const seen = sides.filter((side) => along(side.normal, eye) > 1e-6).sort((a, b) => a.nearness - b.nearness);
  const quad = ({ a, b }) => [at(ends[0], a), at(ends[1], a), at(ends[1], b), at(ends[0], b)];
  // One dark shape under them all closes the seams between faces, and shows as their edges.
  context.beginPath();
  for (const side of seen) trace(context, quad(side));
  context.fillStyle = css(color, 0.55);
  context.fill();
  for (const side of seen) face([quad(side)], along(side.normal, lamp));

  const facing = dot(member.x, camera.eye);
  if (Math.abs(facing) < 1e-6) return;
  const ring = (loop) => loop.map((corner) => at(ends[facing > 0 ? 1 : 0], corner));
  if (hole) face([ring(hole)], 0);
  face(member.section.loops.map(ring), Math.sign(facing) * dot(member.x, light));
}

/** A small circle inside each end of a beam that is released in bending, where there is room for it. */
function paintHinges(context, items) {
  const INSET = 9;
  context.beginPath();
  for (const { member, ends } of items) {
    const length = Math.hypot(ends[1][0] - ends[0][0], ends[1][1] - ends[0][1]);
    for (const end of [0, 1].filter((end) => member.hinges[end] && length > 9 * INSET)) {
      const [x, y] = [0, 1].map((axis) => ends[end][axis] + ((ends[1 - end][axis] - ends[end][axis]) * INSET) / length);
      context.moveTo(x + 2.5, y);
      context.arc(x, y, 2.5, 0, 2 * Math.PI);
    }
  }
  Object.assign(context, { fillStyle: "#fff", strokeStyle: "#2b333c", lineWidth: 0.8 });
  context.fill();
  context.stroke();
}

/** Marks some members and nodes, over everything else. */
function paintMarks(context, camera, { members, nodes }) {
  for (const { start, end } of members.map((index) => scene.structure.members[index])) {
    const ends = [camera.place(start), camera.place(end)];
    stroke(context, ends, "#fff", 7);
    stroke(context, ends, MARKED, 4);
  }
  for (const node of nodes) {
    context.beginPath();
    context.arc(...camera.place(scene.structure.nodes[node]), 9, 0, 2 * Math.PI);
    Object.assign(context, { strokeStyle: MARKED, lineWidth: 2.5 });
    context.stroke();
  }
}

/** The member at a pixel: the nearest to the eye of those that cover it, or else the closest within reach. */
function memberAt(items, [x, y]) {
  const REACH = 7;
  let [found, least] = [null, REACH];
  for (const {
    member,
    ends: [a, b],
    thickness,
  } of items) {
    const [dx, dy] = [b[0] - a[0], b[1] - a[1]];
    const share = clamp(((x - a[0]) * dx + (y - a[1]) * dy) / (dx * dx + dy * dy || 1), 0, 1);
    const gap = Math.max(Math.hypot(x - a[0] - share * dx, y - a[1] - share * dy) - thickness / 2, 0);
    if (gap <= least) [found, least] = [member, gap];
  }
  return found;
}
