// A parallel projection that can be turned, moved and zoomed.

/** The turn about the vertical and the tilt of each direction to look from. The first is that of camera.rs. */
const DIRECTIONS = { "3D": [0.55, 0.42], Front: [0, 0], Side: [Math.PI / 2, 0], Plan: [0, Math.PI / 2] };
/** The direction that looks square at a plane across X, Y or Z. */
const FACING = ["Side", "Front", "Plan"];
/** Pixels that are kept clear for supports, arrows and labels. */
const MARGIN = 44;

class Camera {
  target = [0, 0, 0];
  /** Pixels for a unit of length. */
  scale = 1;
  width = 1;
  height = 1;

  constructor(frame) {
    const usual = scene.normal === null ? "3D" : "Front";
    this.look(...DIRECTIONS[frame ? FACING[frame.axis] : usual]);
  }

  look(turn, tilt) {
    this.turn = turn;
    this.tilt = clamp(tilt, -Math.PI / 2, Math.PI / 2);
    const [sin, cos, rise, run] = [Math.sin(turn), Math.cos(turn), Math.sin(this.tilt), Math.cos(this.tilt)];
    // From along, away and up to the model's axes.
    const global = (along, away, up) => (scene.vertical === 1 ? [along, up, -away] : [along, away, up]);
    this.right = global(cos, sin, 0);
    this.up = global(-sin * rise, cos * rise, run);
    this.eye = global(sin * run, -cos * run, rise);
  }

  /** A direction on the canvas, whose y runs down. */
  flatten(vector) {
    return [dot(vector, this.right), -dot(vector, this.up)];
  }

  place(point) {
    const [x, y] = this.flatten(subtract(point, this.target));
    return [this.width / 2 + x * this.scale, this.height / 2 + y * this.scale];
  }

  /** Centres some points, and gives their width and height in units of length. */
  centre(points) {
    const range = (axis) => {
      const reach = (sense) => greatest(points, (point) => sense * dot(subtract(point, points[0]), axis));
      return { axis, middle: (reach(1) - reach(-1)) / 2, size: reach(1) + reach(-1) };
    };
    const ranges = [this.right, this.up, this.eye].map(range);
    this.target = ranges.reduce((target, { axis, middle }) => add(target, times(axis, middle)), points[0]);
    return [ranges[0].size, ranges[1].size];
  }

  /** Fills the canvas with some points, and gives the height in pixels that they need. */
  fit(points) {
    const [wide, high] = this.centre(points);
    const room = (side) => Math.max(side - 2 * MARGIN, MARGIN);
    const scale = Math.min(room(this.width) / wide, room(this.height) / high);
    this.scale = Number.isFinite(scale) ? scale : 1;
    return high * this.scale + 2 * MARGIN;
  }

  /** Moves the picture by so many pixels. */
  pan(x, y) {
    this.target = add(this.target, add(times(this.right, -x / this.scale), times(this.up, y / this.scale)));
  }

  /** Enlarges the picture about a pixel. */
  zoom(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const offset = [x - this.width / 2, y - this.height / 2];
    this.pan(-offset[0], -offset[1]);
    this.scale = clamp(this.scale * factor, 1e-9, 1e12);
    this.pan(...offset);
  }
}
