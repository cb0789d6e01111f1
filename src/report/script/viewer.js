// The model that can be turned, zoomed and picked, with its controls and the links to it from the rest of the page.

/** With more members than this, a drag is followed with lines, and the sections return when it rests. */
const QUICK_MEMBERS = 600;
const REST_MILLISECONDS = 150;
const NO_MARKS = { members: [], nodes: [] };

class Viewer {
  canvas = byId("canvas");
  camera = new Camera();
  marks = NO_MARKS;
  /** Gives the details of what is picked, for a view. */
  picked = null;
  /** The members as they last lay on the canvas. */
  items = [];
  /** Whether the reader has moved the camera, and has chosen a load. */
  hasMoved = false;
  isLoadChosen = false;

  setting() {
    const [loads, values, ids, region] = ["loads", "values", "ids", "region"].map((id) => byId(id).checked);
    const [view, frame] = [scene.views[byId("load").value], scene.frames[byId("frame").value]];
    const scale = 2 ** byId("scale").value;
    return { show: showOf(byId("show").value), view, frame, scale, loads, values, ids, region, marks: this.marks };
  }

  /** Paints, after fitting the camera if `fits`. */
  paint({ fits = false, isRough = false } = {}) {
    const { canvas, camera } = this;
    const drawing = new Drawing(this.setting(), camera);
    const context = contextOf(canvas, canvas.clientWidth, canvas.clientHeight, devicePixelRatio);
    const legend = layLegend(context, drawing.legend(), canvas.clientWidth);
    [camera.width, camera.height] = [canvas.clientWidth, canvas.clientHeight - legend.height];
    if (fits) camera.fit(drawing.points());
    this.items = drawing.paint(context, legend, isRough);
    byId("caption").textContent = drawing.caption();
  }

  /** Follows the camera, no more than once in a frame. */
  moved() {
    const isRough = this.items.length > QUICK_MEMBERS;
    cancelAnimationFrame(this.nextFrame);
    clearTimeout(this.rest);
    this.nextFrame = requestAnimationFrame(() => {
      this.paint({ isRough });
      if (isRough) this.rest = setTimeout(() => this.paint(), REST_MILLISECONDS);
    });
  }

  /** Takes up a change of the controls. */
  update({ fits = false } = {}) {
    const { show, view } = this.setting();
    byId("scale").disabled = !show.overlay;
    const close = element(
      "button",
      { type: "button", className: "close", ariaLabel: "Close", onclick: () => this.pick() },
      "×",
    );
    byId("picked").replaceChildren(...(this.picked ? [close, ...this.picked(view)] : []));
    byId("picked").hidden = !this.picked;
    this.paint({ fits });
  }

  pick(marks = NO_MARKS, details = null) {
    [this.marks, this.picked] = [marks, details];
    this.update();
  }

  pickMember(member) {
    this.pick({ members: [member.index], nodes: [] }, (view) => memberDetails(member, view));
  }

  clicked(pixel) {
    const { show, frame } = this.setting();
    if (show.key === "start") return;
    const { supports, nodes } = scene.structure;
    const isHit = ({ node }) => {
      const [x, y] = this.camera.place(nodes[node]);
      return Math.hypot(x - pixel[0], y + 5 - pixel[1]) < 8 && (!frame || frame.holds(nodes[node]));
    };
    const [support, member] = [supports.findIndex(isHit), memberAt(this.items, pixel)];
    if (support >= 0)
      this.pick({ members: [], nodes: [supports[support].node] }, (view) => supportDetails(support, view));
    else if (member) this.pickMember(member);
    else this.pick();
  }

  /** Picks a member, and brings it into sight if it is hidden or too small to see. */
  reveal(member) {
    const SMALLEST = 60;
    const { camera } = this;
    this.showAllOf([member]);
    const isInside = ([x, y]) => x > 0 && x < camera.width && y > 0 && y < camera.height;
    if (
      member.length * camera.scale < SMALLEST ||
      ![member.start, member.end].every((end) => isInside(camera.place(end)))
    ) {
      camera.centre([member.start, member.end]);
      camera.scale = clamp(camera.scale, (2 * SMALLEST) / member.length, (0.8 * camera.height) / member.length);
    }
    this.pickMember(member);
  }

  /** Leaves the start, and a part that lacks some members. */
  showAllOf(members) {
    const { show, frame } = this.setting();
    if (show.key === "start") byId("show").value = SHOWS[0].key;
    if (frame && !(members.length && members.every((member) => frame.members.includes(member)))) this.showFrame("");
    byId("viewer").scrollIntoView({ block: "nearest" });
  }

  showFrame(value) {
    byId("frame").value = value;
    const { turn, tilt } = new Camera(scene.frames[value]);
    this.camera.look(turn, tilt);
    this.update({ fits: true });
  }
}

/** Fills the lists, and starts with what says most about this kind of answer. */
function prepareControls() {
  const fill = (id, options) => byId(id).append(...options.map(([value, text]) => element("option", { value }, text)));
  fill(
    "show",
    SHOWS.map(({ key, name }) => [key, name]),
  );
  fill(
    "load",
    scene.views.map(({ name }, index) => [index, name]),
  );
  fill("frame", [["", "Whole structure"], ...scene.frames.map(({ name }, index) => [index, name])]);
  const offer = (id, isOffered) => (byId(id).parentElement.hidden = !isOffered);
  offer("load", scene.views.length);
  offer("frame", scene.frames.length);
  offer("region", HAS_REGION);
  offer(
    "loads",
    scene.views.some((view) => view.arrowCount),
  );
  offer(
    "scale",
    SHOWS.some((show) => show.overlay),
  );

  byId("show").value = [scene.isLayout && "sense", "utilization", "deflection", "stress", "structure"].find(showOf);
  suitLoad(false);
  byId("loads").checked = loadedViews(scene.views[byId("load").value]).every((view) => view.arrowCount <= CROWD);
  byId("values").checked = scene.structure.members.length <= READABLE;
}

/** Changes to the load that best suits what is to be shown, unless the reader has chosen one that will do. */
function suitLoad(isChosen) {
  const { key, needs = () => true } = showOf(byId("show").value);
  if (!scene.views.length || (isChosen && needs(scene.views[byId("load").value]))) return;
  byId("load").value = scene.views.indexOf(key === "deflection" ? deflectedView() : scene.views.find(needs));
}

/** Changes to showing something that the load has. */
function suitShow() {
  const view = scene.views[byId("load").value];
  const suits = (show) => show && (!show.needs || show.needs(view));
  byId("show").value = [byId("show").value, "My", "sense", "structure"].find((key) => suits(showOf(key)));
}

function connectControls(viewer) {
  const on = (id, type, act) => byId(id).addEventListener(type, act);
  const { camera } = viewer;
  on("show", "change", () => {
    suitLoad(viewer.isLoadChosen);
    if (FORCES.some(({ symbol }) => symbol === byId("show").value)) byId("values").checked = true;
    viewer.update({ fits: !viewer.hasMoved });
  });
  on("load", "change", () => {
    viewer.isLoadChosen = true;
    suitShow();
    viewer.update();
  });
  on("frame", "change", () => viewer.showFrame(byId("frame").value));
  for (const id of ["loads", "values", "ids", "region", "scale"]) on(id, "input", () => viewer.paint());

  // The camera.
  const fit = () => {
    viewer.hasMoved = false;
    viewer.paint({ fits: true });
  };
  const moved = () => {
    viewer.hasMoved = true;
    viewer.moved();
  };
  for (const [name, angles] of Object.entries(DIRECTIONS)) {
    const onclick = () => {
      camera.look(...angles);
      fit();
    };
    byId("directions").append(element("button", { type: "button", onclick }, name));
  }
  on("fit", "click", fit);
  for (const [id, factor] of [
    ["zoom-in", ZOOM_STEP],
    ["zoom-out", 1 / ZOOM_STEP],
  ]) {
    on(id, "click", () => {
      camera.zoom(factor);
      moved();
    });
  }
  followGestures(viewer.canvas, camera, { moved, clicked: (pixel) => viewer.clicked(pixel) });
  new ResizeObserver(() => viewer.canvas.clientWidth && viewer.paint({ fits: !viewer.hasMoved })).observe(
    viewer.canvas,
  );

  // Finding, keeping and saving.
  on("find", "input", ({ target }) => target.setCustomValidity(""));
  on("find", "change", ({ target }) => {
    const { members } = scene.structure;
    const isLike = ({ id }) => id.toLowerCase().includes(target.value.toLowerCase());
    const member = target.value && (members.find(({ id }) => id === target.value) ?? members.find(isLike));
    if (member) viewer.reveal(member);
    target.setCustomValidity(member === undefined ? "No member has this id." : "");
    target.reportValidity();
  });
  on("keep", "click", () => addFigure(viewer.setting(), camera).scrollIntoView({ block: "nearest" }));
  on("save", "click", () =>
    element("a", { href: viewer.canvas.toDataURL(), download: `${document.title}.png` }).click(),
  );
}

/** Links stay within the page even where it has no address of its own, as in a notebook. */
function followLinks(viewer) {
  document.addEventListener("click", (event) => {
    const link = event.target.closest('a[href^="#"]');
    if (!link) return;
    event.preventDefault();
    const { member, notice } = link.dataset;
    if (member) {
      viewer.reveal(scene.structure.members[member]);
    } else if (notice) {
      viewer.showAllOf([]);
      viewer.paint({ fits: true });
      viewer.pick(scene.notices[notice]);
    } else {
      byId(link.hash.slice(1)).scrollIntoView();
    }
  });
}

byId("viewer").hidden = false;
prepareControls();
const viewer = new Viewer();
connectControls(viewer);
followLinks(viewer);
viewer.update({ fits: true });
addUsualFigures();
document.body.dataset.ready = "";
