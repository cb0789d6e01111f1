// The colours of members, each way of colouring with its legend.

const swatch = (name) => scene.colors.find((row) => row[0] === name);
const named = (name) => swatch(name)[2];
const STOPS = scene.colors.filter((row) => row[0] === "scale");
/** For sections. They differ in lightness too, so that most can be told apart in grey. */
const PALETTE = [
  [31, 119, 180],
  [255, 143, 30],
  [44, 160, 44],
  [148, 103, 189],
  [23, 190, 207],
  [227, 119, 194],
  [140, 86, 75],
  [188, 189, 34],
  [57, 59, 121],
  [158, 202, 225],
  [253, 200, 130],
  [0, 104, 75],
];
/** An axial force below this share of the greatest counts as none. */
const IDLE = 1e-4;

const css = (color, light = 1, alpha = 1) => `rgb(${color.map((part) => Math.round(part * light)).join(" ")}/${alpha})`;
const isOverused = (utilization) => utilization > swatch("overused")[1];

function scaleColor(share) {
  const above = STOPS.findIndex((stop, k) => k > 0 && stop[1] > share);
  if (above < 0) return STOPS.at(-1)[2];
  const [[, low, first], [, high, second]] = [STOPS[above - 1], STOPS[above]];
  return between(first, second, Math.max(share - low, 0) / (high - low));
}

// A shading gives a member's colour and perhaps its label. Its legend is a list of {color, text} and {scale: texts}.

const PLAIN = { color: () => named("plain"), legend: [] };

function byUtilization() {
  const values = scene.utilizations;
  const color = ({ index }) => {
    if (values[index] === null) return named("plain");
    return isOverused(values[index]) ? named("overused") : scaleColor(values[index]);
  };
  const label = ({ index }) => values[index] !== null && { text: utilizationText(values[index]), size: values[index] };
  const legend = [{ scale: ["Utilisation 0", "1"] }];
  if (values.some(isOverused)) legend.push({ color: named("overused"), text: "past its limit" });
  if (values.includes(null)) legend.push({ color: named("plain"), text: "not checked" });
  return { color, label, legend };
}

/** The names of the members' sections, that of the greatest length first. */
function sectionNames(members) {
  const lengths = new Map();
  for (const { section, length } of members) lengths.set(section.name, (lengths.get(section.name) ?? 0) + length);
  return [...lengths.keys()].sort((a, b) => lengths.get(b) - lengths.get(a));
}

function bySection(_, members) {
  const names = sectionNames(members);
  const colors = new Map(names.slice(0, PALETTE.length).map((name, k) => [name, PALETTE[k]]));
  const legend = [...colors].map(([text, color]) => ({ color, text }));
  if (names.length > colors.size) legend.push({ color: named("plain"), text: `${names.length - colors.size} others` });
  const label = ({ section, length }) => ({ text: section.name, size: length });
  return { color: ({ section }) => colors.get(section.name) ?? named("plain"), label, legend };
}

function bySense(view) {
  const range = ({ index }) =>
    view.axialForces
      ? [view.axialForces[index] || 0]
      : extremesOf(view.diagrams[0].extremes, index).map((it) => it.value);
  const size = (member) => greatest(range(member), Math.abs);
  const most = greatest(scene.structure.members, size);
  const sense = (member) => {
    const [pulls, pushes] = [1, -1].map((sign) => range(member).some((force) => sign * force > IDLE * most));
    if (pulls && pushes) return "reversal";
    return pulls ? "tension" : pushes ? "compression" : "plain";
  };
  const label = (member) => {
    const forces = sense(member) === "reversal" ? range(member) : [largest(range(member), Math.abs)];
    const text = `${forces.map((force) => figure(force, most)).join(" / ")} ${scene.units.force}`;
    return sense(member) !== "plain" && { text, size: size(member) };
  };
  const texts = { tension: "tension", compression: "compression", reversal: "both", plain: "no axial force" };
  const found = new Set(scene.structure.members.map(sense));
  const legend = Object.keys(texts)
    .filter((key) => found.has(key))
    .map((key) => ({ color: named(key), text: texts[key] }));
  return { color: (member) => named(sense(member)), label, legend };
}

function byStress({ stresses }) {
  const most = greatest(stresses, Math.abs);
  const isKnown = (index) => !Number.isNaN(stresses[index]);
  const color = ({ index }) => (isKnown(index) ? scaleColor(stresses[index] / (most || 1)) : named("plain"));
  const label = ({ index }) =>
    isKnown(index) && { text: measured(stresses[index], "stress", most), size: stresses[index] };
  const legend = [{ scale: ["Stress 0", measured(most, "stress")] }];
  if (stresses.some(Number.isNaN)) legend.push({ color: named("plain"), text: "not known" });
  return { color, label, legend };
}
