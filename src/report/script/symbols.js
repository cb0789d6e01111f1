// Supports, loads, regions, axes, labels and legends.

const INK = "#2b333c";
const LOAD = "#006b3c";
/** More arrows than this would hide the structure, and are drawn smaller. */
const CROWD = 60;
const LEGEND_ROW = 22;

/** A square for a support that resists bending and a triangle for one that does not; solid if it holds every translation. */
function paintSupports(context, camera, structure, holds) {
  for (const { node, isClamped, isHeld } of structure.supports.filter(({ node }) => holds(structure.nodes[node]))) {
    const [x, y] = camera.place(structure.nodes[node]);
    const corners = isClamped
      ? [
          [-5, 0],
          [5, 0],
          [5, 8],
          [-5, 8],
          [-5, 0],
        ]
      : [
          [0, 0],
          [6, 10],
          [-6, 10],
          [0, 0],
        ];
    stroke(
      context,
      corners.map(([dx, dy]) => [x + dx, y + dy]),
      INK,
      1.5,
    );
    context.fillStyle = isHeld ? INK : "#fff";
    context.fill();
  }
}

function paintNodes(context, camera, nodes, color) {
  context.fillStyle = color;
  for (const [x, y] of nodes.map((node) => camera.place(node))) context.fillRect(x - 1.5, y - 1.5, 3, 3);
}

/** A layout's regions and holes, or if it has none the nodes that it could use. */
function paintRegions(context, camera) {
  if (!scene.regions.length) paintNodes(context, camera, scene.start.nodes, "#c9d0d8");
  context.setLineDash([5, 3]);
  for (const { isHole, faces } of scene.regions) {
    context.fillStyle = css(isHole ? [255, 255, 255] : [223, 230, 238], 1, faces.length === 1 ? 1 : 0.2);
    for (const face of faces) {
      stroke(
        context,
        [...face, face[0]].map((corner) => camera.place(corner)),
        isHole ? "#7d8896" : "#9fadbd",
        1.4,
      );
      context.fill();
    }
  }
  context.setLineDash([]);
}

/** The views whose loads go with a view: for an envelope its first, or in a layout all if they are no crowd. */
function loadedViews(view) {
  if (!view?.isEnvelope) return view?.arrowCount ? [view] : [];
  const views = scene.views.filter((each) => each.isEnveloped && each.arrowCount);
  return views.reduce((count, each) => count + each.arrowCount, 0) > CROWD || !scene.isLayout
    ? views.slice(0, 1)
    : views;
}

/** The loads of some views that lie in a part of the structure. */
function loadsOf(views, holds) {
  const records = (kind, width) =>
    views.flatMap(({ arrows }) => {
      const record = (_, k) => arrows[kind].subarray(width * k, width * (k + 1));
      return Array.from({ length: arrows[kind].length / width }, record);
    });
  const vectors = (record) => Array.from({ length: record.length / 3 }, (_, k) => vectorAt(record, 3 * k));
  const points = records("points", 9)
    .map(vectors)
    .filter(([at]) => holds(at));
  const lines = records("lines", 12)
    .map(vectors)
    .filter(([from, to]) => holds(from) && holds(to));
  const pressures = records("pressures", 4)
    .map((record) => [scene.structure.panels[record[0]], vectorAt(record, 1)])
    .filter(([corners, load]) => norm(load) > 0 && corners.every(holds));
  return { points, lines, pressures };
}

/** Tints the panels that carry a pressure. They go under the members, whose colours must stay true. */
function paintPanels(context, camera, { pressures }) {
  context.fillStyle = `${LOAD}18`;
  for (const corners of new Set(pressures.map(([corners]) => corners))) {
    context.beginPath();
    trace(
      context,
      corners.map((corner) => camera.place(corner)),
    );
    context.fill();
  }
}

/** Paints the arrows of some loads, and gives their labels. */
function paintLoads(context, camera, { points, lines, pressures }) {
  const [path, labels] = [new Path2D(), []];
  const crowding = clamp(CROWD / (points.length + lines.length + pressures.length), 0.45, 1);
  const arrow = (at, load, pixels) => {
    const [tip, [x, y]] = [camera.place(at), camera.flatten(times(load, (crowding * pixels) / (norm(load) || 1)))];
    traceArrow(path, [tip[0] - x, tip[1] - y], tip);
    return [tip[0] - x, tip[1] - y];
  };
  const label = (pixel, load, unit) => {
    const beyond = unit === "moment" ? null : times(load, -1);
    labels.push({ pixel, beyond, text: measured(norm(load), unit), size: norm(load), color: LOAD });
  };

  const mostForce = greatest(points, ([, force]) => norm(force));
  for (const [at, force, moment] of points) {
    if (norm(force) > 0) label(arrow(at, force, 16 + (22 * norm(force)) / mostForce), force, "force");
    if (norm(moment) > 0) label(traceMoment(path, camera.place(at), dot(moment, camera.eye)), moment, "moment");
  }
  const mostLine = greatest(lines, ([, , first, last]) => Math.max(norm(first), norm(last)));
  for (const [from, to, first, last] of mostLine > 0 ? lines : []) {
    const steps = 2 * clamp(Math.round((norm(subtract(to, from)) * camera.scale) / 50), 1, 10);
    const tails = Array.from({ length: steps + 1 }, (_, step) => {
      const load = between(first, last, step / steps);
      return arrow(between(from, to, step / steps), load, 8 + (20 * norm(load)) / mostLine);
    });
    trace(path, tails);
    if (norm(subtract(first, last)) === 0) label(tails[steps / 2], first, "lineLoad");
    else
      [
        [tails[0], first],
        [tails[steps], last],
      ].forEach(([pixel, load]) => label(pixel, load, "lineLoad"));
  }
  for (const [corners, load] of pressures) {
    label(arrow(times(corners.reduce(add), 1 / corners.length), load, 44), load, "pressure");
  }
  Object.assign(context, { strokeStyle: LOAD, lineWidth: 1.4 });
  context.stroke(path);
  return labels;
}

/** Nothing for one that is seen end on. */
function traceArrow(path, tail, tip) {
  const length = Math.hypot(tail[0] - tip[0], tail[1] - tip[1]);
  if (length < 1) return;
  const [x, y] = [0, 1].map((axis) => ((tail[axis] - tip[axis]) / length) * clamp(length / 2, 4, 6));
  trace(path, [tail, tip]);
  trace(path, [[tip[0] + x + 0.42 * y, tip[1] + y - 0.42 * x], tip, [tip[0] + x - 0.42 * y, tip[1] + y + 0.42 * x]]);
}

/** An arc that turns anticlockwise if `sense` is positive. Gives a place for its label. */
function traceMoment(path, [x, y], sense) {
  const arc = Array.from({ length: 13 }, (_, k) => [
    x + 13 * Math.cos(0.4 * k),
    y - 13 * Math.sin(0.4 * k) * (sense < 0 ? -1 : 1),
  ]);
  trace(path, arc);
  traceArrow(path, arc[11], arc[12]);
  return [x, y - 16];
}

/** The global axes, in the lower left corner. */
function paintAxes(context, camera) {
  const [x, y] = [30, camera.height - 24];
  Object.assign(context, { fillStyle: "#66717e", textAlign: "center" });
  AXES.forEach((name, axis) => {
    const [dx, dy] = camera.flatten([0, 1, 2].map((k) => Number(k === axis)));
    const length = Math.hypot(dx, dy);
    if (length < 0.1) return;
    stroke(
      context,
      [
        [x, y],
        [x + 16 * dx, y + 16 * dy],
      ],
      "#66717e",
      1,
    );
    context.fillText(name, x + 16 * dx + (7 * dx) / length, y + 16 * dy + (7 * dy) / length);
  });
}

/** As many labels as do not overlap each other, in the order given. Each stands `beyond` its place, or above it. */
function paintLabels(context, camera, labels) {
  const [MOST, HEIGHT] = [200, 15];
  const boxes = [];
  Object.assign(context, { textAlign: "center", strokeStyle: "#fff", lineWidth: 3 });
  for (const { at, pixel = camera.place(at), beyond, text, color = INK } of labels) {
    if (boxes.length === MOST) break;
    if (!(pixel[0] > 0 && pixel[0] < camera.width && pixel[1] > 0 && pixel[1] < camera.height)) continue;
    const half = context.measureText(text).width / 2 + 5;
    const away = beyond ? camera.flatten(beyond) : [0, -1];
    const [dx, dy] = away.map((part) => part / (Math.hypot(...away) || 1));
    const [x, y] = [clamp(pixel[0] + dx * half, half, camera.width - half), Math.max(pixel[1] + 9 * dy, 8)];
    if (boxes.some((box) => Math.abs(box.x - x) < box.half + half && Math.abs(box.y - y) < HEIGHT)) continue;
    boxes.push({ x, y, half });
    context.fillStyle = color;
    context.strokeText(text, x, y);
    context.fillText(text, x, y);
  }
}

/** Places a legend's entries in rows of a width, and gives them with their height. */
function layLegend(context, legend, width) {
  let [x, row] = [8, 0];
  const entries = legend.map((entry) => {
    const widths = (entry.scale ?? [entry.text]).map((text) => context.measureText(text).width);
    const own = entry.scale ? widths[0] + widths[1] + 172 : widths[0] + (entry.color ? 22 : 0);
    if (x > 8 && x + own > width) [x, row] = [8, row + 1];
    x += own + 18;
    return { ...entry, x: x - own - 18, row, lead: widths[0] };
  });
  return { entries, height: legend.length ? (row + 1) * LEGEND_ROW + 6 : 0 };
}

function paintLegend(context, { entries, height }, camera) {
  context.fillStyle = "#fff";
  context.fillRect(0, camera.height, camera.width, height);
  context.textAlign = "left";
  for (const { x, row, lead, scale, color, text } of entries) {
    const y = camera.height + (row + 0.6) * LEGEND_ROW;
    if (scale) {
      context.fillStyle = context.createLinearGradient(x + lead + 6, 0, x + lead + 166, 0);
      for (const [, share, stop] of STOPS) context.fillStyle.addColorStop(share, css(stop));
      context.fillRect(x + lead + 6, y - 6, 160, 11);
    } else if (color) {
      context.fillStyle = css(color);
      context.fillRect(x, y - 6, 16, 11);
    }
    context.fillStyle = INK;
    context.fillText(scale?.[0] ?? text, color ? x + 22 : x, y);
    if (scale) context.fillText(scale[1], x + lead + 172, y);
  }
}
