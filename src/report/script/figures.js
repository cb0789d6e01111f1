// The numbered figures, which are what is printed of the model.

const FIGURE_SIZE = [820, 480];
const LOAD_FIGURE_HEIGHT = 340;
const MOST_FIGURES_OF_A_KIND = 6;
/** A model in space with more members than this has its diagrams drawn for one plane, where they can be read. */
const READABLE = 60;
/** A force gets a figure if it comes to this share of the greatest of its kind. */
const SIGNIFICANT = 0.1;

/** Adds a figure. Without a camera it is fitted, from the direction that suits it. */
function addFigure(setting, from) {
  const camera = from ? Object.assign(new Camera(), from) : new Camera(setting.frame);
  const drawing = new Drawing(setting, camera);
  if (!from) {
    [camera.width, camera.height] = [FIGURE_SIZE[0], setting.height ?? FIGURE_SIZE[1]];
    camera.height = Math.max(camera.fit(drawing.points()), 140);
  }
  const canvas = element("canvas", { role: "img", ariaLabel: drawing.caption() });
  const legend = layLegend(contextOf(canvas, 1, 1, 1), drawing.legend(), camera.width);
  drawing.paint(contextOf(canvas, camera.width, camera.height + legend.height, 2), legend, false);

  const remove = element("button", { type: "button", onclick: () => made.remove() }, "Remove");
  const made = element("figure", {}, canvas, element("figcaption", {}, drawing.caption(), " ", remove));
  byId("figures").append(made);
  return made;
}

/** The plane in which to show a force: one that holds its greatest value, and in which its diagram lies. */
function criticalFrame(diagram, { axis }) {
  const { members } = scene.structure;
  if (members.length <= READABLE) return null;
  const critical = members[diagram.extremes.values.findIndex((value) => Math.abs(value) === diagram.size) >> 1];
  const suits = (frame) => frame.members.includes(critical) && !(axis && Math.abs(critical[axis][frame.axis]) > 0.5);
  const upright = (frame) => (frame.axis === scene.vertical ? 1 : members.length);
  return largest(scene.frames.filter(suits), (frame) => upright(frame) * frame.members.length);
}

/** The load whose deflection matters most: the greatest among the combinations for service, or else the cases. */
function deflectedView() {
  const moving = scene.views.filter((view) => view.displacements);
  const kinds = [moving.filter((view) => view.isForService), moving.filter((view) => view.isCase), moving];
  return moving[0]?.isShape ? moving[0] : largest(kinds.find((views) => views.length) ?? [], (view) => view.motion);
}

function addUsualFigures() {
  const { members } = scene.structure;
  const [view] = scene.views;
  const values = members.length <= READABLE;
  const figure = (key, setting) => showOf(key) && addFigure({ show: showOf(key), view, region: true, ...setting });
  const some = (views) => views.slice(0, MOST_FIGURES_OF_A_KIND);

  // The structure and its loads.
  const sections = sectionNames(members).length;
  figure(sections > 1 && sections <= 2 * PALETTE.length && !scene.isLayout ? "sections" : "structure");
  figure("utilization", { values });
  if (scene.start?.members.length) figure("start");
  for (const each of some(scene.views.filter((each) => each.isCase && each.arrowCount && !each.isShape))) {
    figure("structure", {
      view: each,
      loads: true,
      values: true,
      title: `Load ${each.name}`,
      height: LOAD_FIGURE_HEIGHT,
    });
  }

  // Its forces. Those of a truss are clearer as colours.
  const isTruss = members.every((member) => !member.isBeam);
  if (view && (isTruss || scene.isLayout) && showOf("sense")?.needs(view)) figure("sense", { values });
  const diagrams = isTruss || !view ? [] : view.diagrams;
  diagrams.forEach((diagram, component) => {
    const kind = component < 3 ? [1, 2] : [3, 4, 5];
    const isSlight = component > 0 && diagram?.size < SIGNIFICANT * greatest(kind, (each) => diagrams[each]?.size);
    if (diagram && !isSlight)
      figure(FORCES[component].symbol, { values: true, frame: criticalFrame(diagram, FORCES[component]) });
  });
  if (view?.stresses && !view.isShape && !scene.utilizations.length) figure("stress", { values });

  // Its shapes.
  const shapes = scene.views.filter((each) => each.isShape);
  for (const each of shapes.length ? some(shapes) : [deflectedView()]) figure("deflection", { view: each, values });
}
