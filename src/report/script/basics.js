// Vectors, numbers and elements. The model's texts become only text nodes, and paint on a canvas.

const add = (a, b) => [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
const subtract = (a, b) => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
const times = (a, factor) => [a[0] * factor, a[1] * factor, a[2] * factor];
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const norm = (a) => Math.hypot(a[0], a[1], a[2]);
const between = (a, b, share) => add(a, times(subtract(b, a), share));
const vectorAt = (numbers, at) => [numbers[at], numbers[at + 1], numbers[at + 2]];
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** The greatest size of some items, or 0. */
function greatest(items, size) {
  let found = 0;
  for (const item of items) {
    const own = size(item);
    if (own > found) found = own;
  }
  return found;
}

/** The item of the greatest size, if there are any. */
function largest(items, size) {
  const most = greatest(items, size);
  return items.find((item) => size(item) === most) ?? items[0];
}

/** A number with the decimals that give `reference` four significant figures, so that rounding error shows as zero. */
function figure(value, reference = value) {
  const size = Math.abs(reference);
  if (size === 0) return "0";
  if (size >= 1e9 || size < 1e-6) return value.toExponential(2).replace("-", "−");
  const text = value.toFixed(clamp(3 - Math.floor(Math.log10(size)), 0, 9));
  return Number(text) === 0 ? "0" : text.replace("-", "−");
}

/** To three decimals, or as many more as show that it is past 1. */
function utilizationText(value) {
  return value.toFixed(value > 1.000001 ? Math.max(3, Math.ceil(-Math.log10(value - 1))) : 3);
}

const byId = (id) => document.getElementById(id);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** A canvas's context, cleared, at a size in CSS pixels. */
function contextOf(canvas, width, height, density) {
  canvas.width = Math.round(width * density);
  canvas.height = Math.round(height * density);
  const context = canvas.getContext("2d");
  context.scale(density, density);
  context.fillStyle = "#fff";
  context.fillRect(0, 0, width, height);
  context.lineJoin = "round";
  context.font = "12px system-ui, sans-serif";
  context.textBaseline = "middle";
  return context;
}

function trace(context, points) {
  context.moveTo(points[0][0], points[0][1]);
  for (let k = 1; k < points.length; k++) context.lineTo(points[k][0], points[k][1]);
}

function stroke(context, points, color, width) {
  context.beginPath();
  trace(context, points);
  context.strokeStyle = color;
  context.lineWidth = width;
  context.stroke();
}
