// The mouse, fingers and keys on the canvas.

/** Radians of turn for a pixel of drag, and the pixels that a click may slip. */
const TURN_RATE = 0.008;
const SLIP = 4;
const ZOOM_STEP = 1.3;

/** Moves a camera as the user asks. It calls `moved` after each change, and `clicked` with a pixel. */
function followGestures(canvas, camera, { moved, clicked }) {
  const pointers = new Map();
  let travelled = 0;
  const pixel = (event) => {
    const box = canvas.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };
  const turn = (x, y) => camera.look(camera.turn - TURN_RATE * x, camera.tilt + TURN_RATE * y);
  const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pixel(event));
    travelled = pointers.size > 1 ? Infinity : 0;
  });
  canvas.addEventListener("pointermove", (event) => {
    const [was, now] = [pointers.get(event.pointerId), pixel(event)];
    if (!was) return;
    pointers.set(event.pointerId, now);
    travelled += distance(was, now);
    if (travelled <= SLIP) return;
    const [x, y] = [now[0] - was[0], now[1] - was[1]];
    const other = [...pointers.values()].find((each) => each !== now);
    if (other) camera.zoom(distance(now, other) / (distance(was, other) || 1), other);
    else if (event.shiftKey || event.buttons > 1) camera.pan(x, y);
    else turn(x, y);
    moved();
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled <= SLIP && event.button === 0) clicked(pixel(event));
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("contextmenu", (event) => event.preventDefault());

  const wheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : 40 * event.deltaY;
    camera.zoom(ZOOM_STEP ** clamp(-pixels / 120, -3, 3), pixel(event));
    moved();
  };
  canvas.addEventListener("wheel", wheel, { passive: false });

  canvas.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20] }[event.key];
    const zoom = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP }[event.key];
    if (event.ctrlKey || event.metaKey || !(step || zoom)) return;
    event.preventDefault();
    if (zoom) camera.zoom(zoom);
    else if (event.shiftKey) camera.pan(...step);
    else turn(...step);
    moved();
  });
}
