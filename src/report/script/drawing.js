// One picture of the structure, from what it is to show.

const HAS_REGION = scene.regions.length > 0 || (scene.isLayout && scene.start !== null);

/** What can be shown. One with `needs` takes its values from a load or a mode that has them. */
const SHOWS = [
  { key: "utilization", name: "Utilisation", isOffered: scene.utilizations.length > 0, shade: byUtilization },
  { key: "sections", name: "Sections", shade: bySection },
  { key: "structure", name: "Structure" },
  {
    key: "sense",
    name: "Tension and compression",
    needs: (view) => view.diagrams[0] ?? view.axialForces,
    shade: bySense,
  },
  { key: "stress", name: "Greatest normal stress", needs: (view) => view.stresses, shade: byStress },
  { key: "deflection", name: "Deflected shape", needs: (view) => view.displacements, overlay: deflectedShape },
  ...FORCES.map(({ symbol, name }, component) => ({
    key: symbol,
    name: `${name} ${symbol}`,
    remark: component > 3 ? "Moments are drawn on the side in tension." : "",
    needs: (view) => view.diagrams[component],
    overlay: (view, ...rest) => forceDiagram(view, component, ...rest),
  })),
  { key: "start", name: "The start", isOffered: scene.start !== null, shade: scene.isLayout ? null : bySection },
].filter(({ isOffered = true, needs }) => isOffered && (!needs || scene.views.some(needs)));

const showOf = (key) => SHOWS.find((show) => show.key === key);

/**
 * A picture. Its setting has `show`, `view`, and perhaps `frame`, `scale`, `marks`, and whether it has `loads`, `values`,
 * `ids` and the `region`.
 */
class Drawing {
  constructor(setting, camera) {
    const { show, view, frame, scale = 1 } = setting;
    const isStart = show.key === "start";
    Object.assign(this, { setting, camera, structure: isStart ? scene.start : scene.structure });
    this.frame = isStart ? null : frame;
    this.members = this.frame?.members ?? this.structure.members;
    this.shading = show.shade?.(view, this.members) ?? PLAIN;
    this.overlay = show.overlay?.(view, this.members, camera, scale);
    this.loaded = setting.loads && !isStart ? loadedViews(view) : [];
    this.hasRegion = setting.region && HAS_REGION;
  }

  /** What has to be in the picture. */
  points() {
    const nodes = this.frame ? this.members.flatMap(({ start, end }) => [start, end]) : this.structure.nodes;
    const region = scene.regions.length ? scene.regions.flatMap(({ faces }) => faces.flat()) : scene.start?.nodes;
    return nodes.concat(this.hasRegion ? region : [], this.overlay?.points ?? []);
  }

  legend() {
    const { enlargement } = this.structure;
    const legend = [...(this.overlay ?? this.shading).legend];
    if (this.hasRegion)
      legend.push({ color: [223, 230, 238], text: scene.regions.length ? "region" : "nodes that could be used" });
    if (this.loaded.length) {
      const names =
        this.loaded.length > 3
          ? `${this.loaded[0].name} and ${this.loaded.length - 1} more`
          : this.loaded.map((view) => view.name).join(", ");
      legend.push({ color: [0, 107, 60], text: `load ${names}; self-weight is not drawn` });
    }
    if (enlargement !== 1 && !this.overlay) legend.push({ text: `Rods of equal area, ${enlargement} times as thick` });
    return legend;
  }

  caption() {
    const { show, view, title } = this.setting;
    const heading = title ?? (show.needs ? `${show.name}: ${view.name}` : show.name);
    const part = this.frame ? `, in the plane ${this.frame.name}` : "";
    return [`${heading}${part}.`, show.needs && view.note, show.remark].filter(Boolean).join(" ");
  }

  /** Paints above a legend that `layLegend` has placed, and gives the members as they lie on the canvas. */
  paint(context, legend, isRough) {
    const { camera, structure, setting } = this;
    const holds = this.frame?.holds ?? (() => true);
    const items = projected(this.members, camera);
    const loads = loadsOf(this.loaded, holds);
    if (this.hasRegion) paintRegions(context, camera);
    paintPanels(context, camera, loads);

    // In space, a support at the back must not show through the members.
    const isFlat = scene.normal !== null || this.frame;
    if (!isFlat) paintSupports(context, camera, structure, holds);

    // The structure, or its axes under a diagram.
    if (this.overlay) {
      context.beginPath();
      for (const { ends } of items) trace(context, ends);
      Object.assign(context, { strokeStyle: setting.show.key === "deflection" ? "#c9d0d8" : "#55606c", lineWidth: 1 });
      context.stroke();
      this.overlay.paint(context);
    } else {
      paintMembers(context, items, camera, this.shading, isRough);
    }
    if (!structure.members.length) paintNodes(context, camera, structure.nodes, "#55606c");
    if (setting.show.key !== "deflection") paintHinges(context, items);
    if (isFlat) paintSupports(context, camera, structure, holds);

    // What is written on it.
    const loadLabels = paintLoads(context, camera, loads);
    if (setting.marks && structure === scene.structure) paintMarks(context, camera, setting.marks);
    if (!isRough) paintLabels(context, camera, this.labels(items, loadLabels));
    paintAxes(context, camera);
    paintLegend(context, legend, camera);
    return items;
  }

  /** The ids, the results and the loads, each with the greatest first. */
  labels(items, loadLabels) {
    const middle = ({ member }) => between(member.start, member.end, 0.5);
    const ids = this.setting.ids ? items.map((item) => ({ at: middle(item), text: item.member.id })).reverse() : [];
    if (!this.setting.values) return ids;
    const ofMember = (item) => ({ at: middle(item), ...this.shading.label?.(item.member) });
    const results = this.overlay?.labels ?? items.map(ofMember).filter((label) => label.text);
    const greatestFirst = (labels) => labels.sort((a, b) => b.size - a.size);
    return [...ids, ...greatestFirst(results), ...greatestFirst(loadLabels)];
  }
}
