// Force diagrams and deflected shapes. Each is laid out first, so that a picture can be fitted around it.

/** A value below this share of the greatest that is shown gets no label. */
const UNLABELLED = 0.04;

/** How far from its member the greatest value is drawn: under half a typical member, in proportion to the whole. */
function reachOf(members) {
  if (!members.length) return 1;
  const extent = extentOf(members.flatMap(({ start, end }) => [start, end]));
  const lengths = members.map((member) => member.length).sort((a, b) => a - b);
  return clamp(0.33 * lengths[lengths.length >> 1], 0.02 * extent, 0.12 * extent);
}

/** The direction in which a positive force is drawn. N and T have none of their own, so they face the eye. */
function sideOf(member, force, camera) {
  if (force.axis) return times(member[force.axis], force.sign);
  const [x, y] = camera.flatten(member.x);
  const side = times(add(times(camera.right, y), times(camera.up, x)), 1 / (Math.hypot(x, y) || 1));
  return dot(side, member.z) < -1e-6 ? times(side, -1) : side;
}

/** One of the six forces along some members. Moments lie on the side that is in tension. */
function forceDiagram(view, component, members, camera, enlargement) {
  const [force, diagram] = [FORCES[component], view.diagrams[component]];
  const size = (member) => greatest(extremesOf(diagram.extremes, member.index), ({ value }) => Math.abs(value));
  const most = greatest(members, size);
  const scale = (enlargement * reachOf(members)) / Math.max(most, 1e-4 * diagram.size);
  const [curves, labels, range] = [[], [], [0, 0]];
  for (const member of members.filter((member) => size(member) > 1e-3 * most)) {
    const side = sideOf(member, force, camera);
    const at = (position, value) => add(between(member.start, member.end, position), times(side, value * scale));
    const stations = stationsOf(view, member);
    [diagram.lower, diagram.upper].forEach((bound, isPositive) => {
      const sense = isPositive ? 1 : -1;
      const values = withZeros(stations.map((station) => [view.positions[station], bound[station]]));
      const points = values.map(([position, value]) => at(position, sense * value > 0 ? value : 0));
      const { value, position } = extremesOf(diagram.extremes, member.index)[isPositive];
      if (sense * value <= 1e-3 * most) return;
      curves.push({ points: [member.start, ...points, member.end], isPositive });
      range[isPositive] = sense * Math.max(sense * range[isPositive], sense * value);

      // A force that is nearly the same all along is labelled at the middle.
      const isLevel = values.every(([, each]) => Math.abs(each - value) < 0.05 * Math.abs(value));
      const label = { at: at(isLevel ? 0.5 : position, value), beyond: times(side, sense), size: sense * value };
      if (label.size > UNLABELLED * most) labels.push({ ...label, text: figure(value, most) });
    });
  }

  const colors = [named("compression"), named("tension")];
  const paint = (context) => {
    for (const { points, isPositive } of curves) {
      stroke(
        context,
        points.map((point) => camera.place(point)),
        css(colors[isPositive]),
        0.9,
      );
      context.fillStyle = css(colors[isPositive], 1, 0.22);
      context.fill();
    }
  };
  const senses = component === 0 ? ["compression", "tension"] : ["negative", "positive"];
  const entry = (k) => ({ color: colors[k], text: `${senses[k]}, to ${measured(range[k], force.unit, most)}` });
  const legend = [
    { text: `${force.symbol} in ${scene.units[force.unit]}` },
    ...[1, 0].filter((k) => range[k]).map(entry),
  ];
  return { points: curves.flatMap((curve) => curve.points), paint, labels, legend };
}

/** Pairs of a position and a value, with one more wherever the value changes its sign. */
function withZeros(values) {
  return values.flatMap(([position, value], k) => {
    const [before, was] = values[k - 1] ?? [position, value];
    const zero = was * value < 0 ? [[before + ((position - before) * was) / (was - value), 0]] : [];
    return [...zero, [position, value]];
  });
}

/** The displaced axes of some members, coloured by how far they move. */
function deflectedShape(view, members, camera, enlargement) {
  const STEPS = 24;
  const motion = (station) => vectorAt(view.displacements, 3 * station);
  const reach = (0.06 * enlargement * extentOf(scene.structure.nodes) * scene.shortsInLength) / view.motion;
  const enlarged = Number.isFinite(reach) ? Number(reach.toPrecision(2)) : 1;
  const labels = [];
  const lines = members.map((member) => {
    const line = stationsOf(view, member).map((station) => {
      const rest = between(member.start, member.end, view.positions[station]);
      return { at: add(rest, times(motion(station), enlarged / scene.shortsInLength)), size: norm(motion(station)) };
    });
    const farthest = largest(line, (point) => point.size);
    if (!view.isShape && farthest?.size > UNLABELLED * view.motion) {
      labels.push({ ...farthest, text: measured(farthest.size, "short") });
    }
    return line;
  });

  // The pieces of one colour are stroked together.
  const paint = (context) => {
    const paths = Array.from({ length: STEPS + 1 }, () => new Path2D());
    for (const line of lines) {
      for (let k = 1; k < line.length; k++) {
        const share = clamp((line[k - 1].size + line[k].size) / (2 * view.motion) || 0, 0, 1);
        trace(paths[Math.round(STEPS * share)], [camera.place(line[k - 1].at), camera.place(line[k].at)]);
      }
    }
    Object.assign(context, { lineWidth: members.length > 1000 ? 1.2 : 2.2, lineCap: "round" });
    paths.forEach((path, step) => {
      context.strokeStyle = css(scaleColor(step / STEPS));
      context.stroke(path);
    });
    context.lineCap = "butt";
  };
  const legend = view.isShape
    ? [{ scale: ["Displacement 0", "greatest"] }, { text: "The size of this shape is arbitrary" }]
    : [{ scale: ["Displacement 0", measured(view.motion, "short")] }, { text: `Drawn at ${enlarged} times its size` }];
  return { points: lines.flat().map((point) => point.at), paint, labels, legend };
}
