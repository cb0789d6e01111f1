// What is told of a member or a support that has been picked.

function tableOf(heads, rows) {
  const row = (tag, cells) =>
    element("tr", {}, ...cells.map((cell, k) => element(tag, { className: k === 0 ? "text" : "" }, cell)));
  return element("table", {}, ...(heads ? [row("th", heads)] : []), ...rows.map((cells) => row("td", cells)));
}

/** The least and the greatest of a force, each with where it is and, in an envelope, under which load. */
function extremeCells(view, extremes, unit, reference, length) {
  return extremes.map(({ value, position, load }) => {
    const where = [
      length && `at ${measured(position * length, "length", length)}`,
      view.isEnvelope && scene.loads[load],
    ];
    const isZero = figure(value, reference) === "0";
    const small = element("small", {}, isZero ? "" : where.filter(Boolean).join(", "));
    return element("span", {}, measured(value, unit, reference), small);
  });
}

function memberDetails(member, view) {
  const { index, length } = member;
  const facts = [
    ["Section", member.section.name],
    ["Material", member.material],
    [member.isBeam ? "Beam" : "Bar", member.nodes.map((node) => scene.structure.nodeIds[node]).join(" to ")],
    ["Length", measured(length, "length")],
  ];
  if (typeof scene.utilizations[index] === "number")
    facts.push(["Utilisation", utilizationText(scene.utilizations[index])]);
  const parts = [element("h3", {}, `Member ${member.id}`), tableOf(null, facts)];
  if (view?.counts[index]) parts.push(element("h4", {}, view.name), ...memberResults(member, view));

  const sheet = document.querySelector(`.sheet[data-members~="${index}"]`);
  const open = () => {
    setOpen(sheet, true);
    sheet.scrollIntoView();
  };
  if (sheet)
    parts.splice(2, 0, element("button", { type: "button", id: "to-sheet", onclick: open }, "Calculation sheet"));
  return parts;
}

function memberResults(member, view) {
  const { index, length } = member;
  const facts = [];
  if (view.axialForces?.[index]) facts.push(["Greatest axial force", measured(view.axialForces[index], "force")]);
  if (view.stresses?.[index] >= 0) facts.push(["Greatest normal stress", measured(view.stresses[index], "stress")]);
  if (view.displacements && !view.isShape) {
    const motion = greatest(stationsOf(view, member), (station) => norm(vectorAt(view.displacements, 3 * station)));
    facts.push(["Greatest displacement", measured(motion, "short", view.motion)]);
  }

  const [rows, plots] = [[], []];
  view.diagrams.forEach((diagram, component) => {
    const { symbol, unit } = FORCES[component];
    const extremes = diagram && extremesOf(diagram.extremes, index);
    const size = diagram ? greatest(extremes, ({ value }) => Math.abs(value)) : 0;
    if (!(size > 1e-4 * diagram?.size)) return;
    rows.push([symbol, ...extremeCells(view, extremes, unit, size, length)]);
    if (member.isBeam && size > 1e-3 * diagram.size) plots.push(plot(view, diagram, member, FORCES[component]));
  });
  return [tableOf(null, facts), ...(rows.length ? [tableOf(["", "Least", "Greatest"], rows)] : []), ...plots];
}

/** One force along a member, from its start on the left. */
function plot(view, diagram, member, force) {
  const [WIDTH, HEIGHT, LEFT] = [330, 44, 26];
  const canvas = element("canvas", { className: "plot" });
  const context = contextOf(canvas, WIDTH, HEIGHT, 2);
  const stations = stationsOf(view, member);
  const sign = force.sign ?? 1;
  const values = stations.flatMap((station) => [sign * diagram.lower[station], sign * diagram.upper[station]]);
  const [above, below] = [1, -1].map((sense) => greatest(values, (value) => sense * value));
  const at = (position, value) => [
    LEFT + position * (WIDTH - LEFT - 2),
    4 + ((above - sign * value) * (HEIGHT - 8)) / (above + below),
  ];
  [
    [diagram.lower, -1, "compression"],
    [diagram.upper, 1, "tension"],
  ].forEach(([bound, sense, color]) => {
    const curve = withZeros(stations.map((station) => [view.positions[station], bound[station]]));
    const points = curve.map(([position, value]) => at(position, sense * value > 0 ? value : 0));
    stroke(context, [at(0, 0), ...points, at(1, 0)], css(named(color)), 1);
    context.fillStyle = css(named(color), 1, 0.22);
    context.fill();
  });
  stroke(context, [at(0, 0), at(1, 0)], INK, 1.4);
  context.fillStyle = INK;
  context.fillText(force.symbol, 0, HEIGHT / 2);
  return canvas;
}

function supportDetails(index, view) {
  const { node, fixed, sprung, isSkew, acts } = scene.structure.supports[index];
  const facts = [
    ["Fixed", fixed],
    ["On springs", sprung],
    ["Axes", isSkew && "its own"],
  ].filter(([, text]) => text);
  const parts = [element("h3", {}, `Support at ${scene.structure.nodeIds[node]}`), tableOf(null, facts)];
  if (!view?.reactions) return parts;
  const row = (dof) => {
    const kind = dof < 3 ? [0, 1, 2] : [3, 4, 5];
    const reference = greatest(kind, (each) => greatest(view.reactions[each].values, Math.abs));
    const cells = extremeCells(view, extremesOf(view.reactions[dof], index), dof < 3 ? "force" : "moment", reference);
    return [(dof < 3 ? "F" : "M") + AXES[dof % 3], ...cells];
  };
  const rows = [0, 1, 2, 3, 4, 5].filter((dof) => acts[dof]).map(row);
  return [...parts, element("h4", {}, view.name), tableOf(["", "Least", "Greatest"], rows)];
}
