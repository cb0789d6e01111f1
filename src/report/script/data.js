// The data that scene.rs wrote into the page, made ready for drawing.

/** The six forces at a cut, each with its unit and the local axis along which a positive value is drawn. */
const FORCES = [
  { symbol: "N", name: "Axial force", unit: "force" },
  { symbol: "Vy", name: "Shear", unit: "force", axis: "y", sign: 1 },
  { symbol: "Vz", name: "Shear", unit: "force", axis: "z", sign: 1 },
  { symbol: "T", name: "Torque", unit: "moment" },
  { symbol: "My", name: "Moment", unit: "moment", axis: "z", sign: 1 },
  { symbol: "Mz", name: "Moment", unit: "moment", axis: "y", sign: -1 },
];
const AXES = ["X", "Y", "Z"];
/** A plane is offered as a part if this many members lie in it, and only so many planes across each axis. */
const FRAME_MEMBERS = 3;
const MOST_FRAMES = 80;

/** What pack.rs compressed, as a response from which its bytes or its text can be awaited. */
function inflated(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")));
}

async function readScene() {
  const data = JSON.parse(byId("scene").textContent);
  unpack(data, await inflated(data.packed).arrayBuffer());

  for (const structure of [data.structure, data.start]) if (structure) prepareStructure(structure);
  data.views.forEach(prepareView);
  data.frames = data.normal === null ? framesOf(data.structure, data) : [];
  return data;
}

/** Puts each array that pack.rs made in the place of what stands for it. */
function unpack(holder, buffer) {
  for (const key in holder) {
    const value = holder[key];
    if (value === null || typeof value !== "object") continue;
    if (!("packedAt" in value)) {
      unpack(value, buffer);
    } else if ("step" in value) {
      const numbers = new Float32Array(new Int16Array(buffer, value.packedAt, value.count));
      for (let k = 0; k < numbers.length; k++) numbers[k] *= value.step;
      holder[key] = numbers;
    } else {
      holder[key] = new Float32Array(buffer, value.packedAt, value.count);
    }
  }
}

function prepareStructure(structure) {
  for (const section of structure.sections.filter(Boolean)) {
    const corners = (loop) => Array.from({ length: loop.length / 2 }, (_, k) => [loop[2 * k], loop[2 * k + 1]]);
    section.loops = section.loops.map(corners);
    section.radius = greatest(section.loops[0], (corner) => Math.hypot(...corner));
  }
  structure.nodes = structure.nodeIds.map((_, node) => vectorAt(structure.nodes, 3 * node));
  structure.members = structure.members.map(([id, nodes, section, material, isBeam, hinges], index) => {
    const [start, end, y, z] = [0, 3, 6, 9].map((at) => vectorAt(structure.geometry, 12 * index + at));
    const length = norm(subtract(end, start));
    const x = times(subtract(end, start), 1 / length);
    const names = { section: structure.sections[section], material: structure.materials[material] };
    return { index, id, nodes, isBeam, hinges, start, end, length, x, y, z, ...names };
  });
}

/** Notes where each member's stations begin, and the sizes by which the view is scaled. */
function prepareView(view) {
  view.firsts = [0];
  for (const count of view.counts) view.firsts.push(view.firsts.at(-1) + count);
  for (const diagram of view.diagrams.filter(Boolean)) {
    diagram.upper ??= diagram.lower;
    diagram.size = greatest(diagram.extremes.values, Math.abs);
  }
  const motion = (station) => norm(vectorAt(view.displacements, 3 * station));
  view.motion = view.displacements ? greatest(view.positions.keys(), motion) : 0;
  const { points = [], lines = [], pressures = [] } = view.arrows ?? {};
  view.arrowCount = points.length / 9 + lines.length / 12 + pressures.length / 4;
}

/** The indices of a member's stations in a view. */
function stationsOf(view, member) {
  return Array.from({ length: view.counts[member.index] ?? 0 }, (_, k) => view.firsts[member.index] + k);
}

/** The least and the greatest of one force in a member or a support. */
function extremesOf(extremes, index) {
  const at = (k) => ({ value: extremes.values[k], position: extremes.positions[k], load: extremes.loads[k] });
  return [at(2 * index), at(2 * index + 1)];
}

/** The diagonal of the box around some points. */
function extentOf(points) {
  const side = (axis) => [1, -1].map((sense) => greatest(points, (point) => sense * (point[axis] - points[0][axis])));
  return norm([0, 1, 2].map(side).map(([ahead, behind]) => ahead + behind));
}

/** The frames and floors: the planes square to an axis in which members lie that are not all in line. */
function framesOf(structure, data) {
  const tolerance = 1e-4 * extentOf(structure.nodes);
  const across = (axis) => {
    const level = (member, end = 0) => structure.nodes[member.nodes[end]][axis];
    const flat = structure.members.filter((member) => Math.abs(level(member) - level(member, 1)) <= tolerance);
    const frames = [];
    for (const member of flat.sort((a, b) => level(a) - level(b))) {
      if (!frames.length || level(member) - frames.at(-1).level > tolerance) {
        const name = `${AXES[axis]} = ${Number((level(member) + data.origin[axis]).toFixed(3))} ${data.units.length}`;
        const holds = (point) => Math.abs(point[axis] - level(member)) <= 2 * tolerance;
        frames.push({ axis, level: level(member), name, holds, members: [] });
      }
      frames.at(-1).members.push(member);
    }
    const isFrame = ({ members }) =>
      members.length >= FRAME_MEMBERS && members.some((member) => Math.abs(dot(member.x, members[0].x)) < 0.99);
    const fullest = frames.filter(isFrame).sort((a, b) => b.members.length - a.members.length);
    return fullest.slice(0, MOST_FRAMES).sort((a, b) => a.level - b.level);
  };
  return [0, 1, 2].flatMap(across);
}

const scene = await readScene();

/** A number with its unit, which is named as in `scene.units`. */
const measured = (value, unit, reference) => `${figure(value, reference)} ${scene.units[unit]}`;
