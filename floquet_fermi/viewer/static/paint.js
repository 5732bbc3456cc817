// Canvases, and the symbols that the views and the legend share. Symbols are drawn in pixels.

const INK = "#1d2430";
const MUTED = "#5d6778";
const SLICE = "#2b7bba";
const SITE_COLOURS = { qubit: "#5d6778", reference: "#5d6778", mode: "#8a63c7" };
const OPERATION_COLOURS = {
  measure: "#b7cde2",
  controlled: "#39424f",
  gate: "#e4d5b4",
  move: "#39424f",
  reset: "#39424f",
  feedback: "#39424f",
};
const FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif";
const GREEK_FONT = "Georgia, 'Times New Roman', serif";

/** A colour #rrggbb with an opacity from 0 to 1. */
function faded(colour, opacity) {
  const alpha = Math.round(255 * opacity);
  return colour + alpha.toString(16).padStart(2, "0");
}

/** Draws on one canvas, which it clears and makes as sharp as the screen. */
class Pen {
  constructor(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
    const ratio = window.devicePixelRatio || 1;
    Object.assign(this, { width, height, context: canvas.getContext("2d") });
    canvas.width = Math.round(width * ratio);
    canvas.height = Math.round(height * ratio);
    this.context.scale(ratio, ratio);
    Object.assign(this.context, { lineJoin: "round", textBaseline: "middle" });
  }

  /** Fill and stroke the current path. */
  finish({ fill, stroke, width = 1, dash = [], cap = "round" }) {
    const { context } = this;
    if (fill) {
      context.fillStyle = fill;
      context.fill("evenodd");
    }
    if (stroke) {
      Object.assign(context, { strokeStyle: stroke, lineWidth: width, lineCap: cap });
      context.setLineDash(dash);
      context.stroke();
    }
  }

  /** Segments, each a pair of points. One of no length is a dot. */
  lines(segments, style) {
    this.context.beginPath();
    for (const [from, to] of segments) {
      this.context.moveTo(from[0], from[1]);
      this.context.lineTo(to[0] + 0.01, to[1]);
    }
    this.finish(style);
  }

  /** A polygon, with any others cut out of it. */
  polygon(corners, style, ...holes) {
    this.context.beginPath();
    for (const ring of [corners, ...holes]) {
      ring.forEach(([x, y], k) => (k ? this.context.lineTo(x, y) : this.context.moveTo(x, y)));
      this.context.closePath();
    }
    this.finish(style);
  }

  disc([x, y], radius, style) {
    this.context.beginPath();
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
    this.finish(style);
  }

  /** A star with so many tips, whose inner corners lie at the share `waist` of the radius. */
  star([x, y], radius, { tips, waist }, style) {
    const corners = Array.from({ length: 2 * tips }, (_, k) => {
      const reach = k % 2 ? radius * waist : radius;
      const angle = (Math.PI * k) / tips;
      return [x + reach * Math.sin(angle), y - reach * Math.cos(angle)];
    });
    this.polygon(corners, style);
  }

  /** Text that would be too small to read is left out. */
  text(words, [x, y], size, { colour = INK, align = "center", weight = 600, halo = false } = {}) {
    if (size < 6.5) return;
    const { context } = this;
    // In many fonts without serifs a γ looks like a Y.
    const font = words.startsWith("γ")
      ? `italic bold ${0.92 * size}px ${GREEK_FONT}`
      : `${weight} ${size}px ${FONT}`;
    Object.assign(context, { font, textAlign: align, fillStyle: colour });
    if (halo) {
      Object.assign(context, { strokeStyle: "white", lineWidth: 3 });
      context.setLineDash([]);
      context.strokeText(words, x, y);
    }
    context.fillText(words, x, y);
  }
}

/** A qubit is a disc, and a mode is the two discs of its Majoranas. Those in `letter` take `colour`. */
function paintSite(pen, kind, at, unit, { letter = 0, colour, isIdle = false } = {}) {
  const empty = {
    fill: "white",
    stroke: faded(SITE_COLOURS[kind], isIdle ? 0.25 : 1),
    width: clamp(0.025 * unit, 0.6, 1.5),
    dash: kind === "reference" ? [2, 3] : [],
  };
  // A γ hangs below the line, so it is lifted a little.
  const lift = kind === "mode" ? 0.015 * unit : 0;
  const paintDisc = (centre, radius, name) => {
    if (!name) return pen.disc(centre, radius * unit, empty);
    pen.disc(centre, radius * unit, { fill: colour, stroke: colour });
    pen.text(name, minus(centre, [0, lift]), Math.min(1.4 * radius * unit, 22), { colour: "white" });
  };
  if (kind === "mode") {
    const offset = [MAJORANA_OFFSET * unit, 0];
    paintDisc(minus(at, offset), MAJORANA_RADIUS, letter & GAMMA ? "γ" : "");
    paintDisc(plus(at, offset), MAJORANA_RADIUS, letter & GAMMA_PRIME ? "γ′" : "");
  } else {
    paintDisc(at, QUBIT_RADIUS, QUBIT_LETTERS[letter]);
  }
}

/**
 * An operation, beneath its sites. The points of its figure are in pixels, and the radii in units.
 * A `rim` is the colour round a measurement that is being followed.
 */
function paintOperation(pen, { kind, controls = 0 }, figure, unit, rim) {
  const { points, links, radii } = figure;
  const colour = OPERATION_COLOURS[kind];
  const thin = clamp(0.045 * unit, 0.8, 2.6);
  if (kind === "measure" || kind === "gate") {
    if (rim) paintBand(pen, figure, unit, rim, 2.4 * thin);
    paintBand(pen, figure, unit, colour);
  } else if (kind === "reset" || kind === "feedback") {
    const toCorner = [0.28 * unit, 0.28 * unit];
    const style = { stroke: colour, width: 0.6 * thin, dash: kind === "feedback" ? [2, 4] : [] };
    for (const at of points) pen.polygon(rectangle(minus(at, toCorner), plus(at, toCorner)), style);
  } else if (kind === "controlled") {
    pen.lines(links, { stroke: colour, width: thin });
    points.slice(0, controls).forEach((at, k) => pen.disc(at, (radii[k] + 0.05) * unit, { fill: colour }));
  } else {
    for (const [from, to] of links) paintArrow(pen, from, to, unit, { stroke: colour, width: 0.7 * thin });
  }
}

/** A broad band along the links of a figure and round its points, widened by `extra` pixels. */
function paintBand(pen, { points, links, radii }, unit, colour, extra = 0) {
  pen.lines(links, { stroke: colour, width: 0.24 * unit + extra });
  points.forEach((at, k) => pen.disc(at, (radii[k] + 0.08) * unit + extra / 2, { fill: colour }));
}

/** An arrow that bends to its left, so that it misses the one that comes back. */
function paintArrow(pen, from, to, unit, style) {
  const ahead = times(unit / (distance(from, to) || 1), minus(to, from));
  const left = [ahead[1], -ahead[0]];
  const middle = plus(centreOf([from, to]), times(0.14, left));
  pen.context.beginPath();
  pen.context.moveTo(...from);
  pen.context.quadraticCurveTo(...plus(middle, times(0.14, left)), ...to);
  pen.finish(style);
  const back = plus(middle, times(-0.07, ahead));
  const head = [
    plus(middle, times(0.09, ahead)),
    plus(back, times(0.07, left)),
    plus(back, times(-0.07, left)),
  ];
  pen.polygon(head, { fill: style.stroke });
}

/** A diamond, which is hollow if the detector is random. */
function paintDetector(pen, at, radius, colour, isRandom = false) {
  const style = isRandom ? { fill: "white", stroke: colour, width: 1.5 } : { fill: colour, stroke: "white" };
  pen.star(at, radius, { tips: 2, waist: 1 }, style);
}

/** A star, which is pale if the fault strikes in another step. */
function paintFault(pen, at, radius, isNow = true) {
  const style = isNow ? { fill: "#ffd43b", stroke: INK, width: 1.2 } : { fill: "#fff3c9", stroke: ERROR };
  pen.star(at, radius, { tips: 5, waist: 0.48 }, style);
}

/** Calls `drag(dx, dy)`, `zoom(factor, at)`, `hover(at, event)` and `click(at)` for a mouse or a finger. */
function listen(canvas, { drag, zoom, hover, click }) {
  const placeOfEvent = (event) => [event.offsetX, event.offsetY];
  let press = null;
  canvas.addEventListener("pointerdown", (event) => {
    press = { start: placeOfEvent(event), last: placeOfEvent(event), isDrag: false };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    const at = placeOfEvent(event);
    if (!press) return hover?.(at, event);
    press.isDrag ||= distance(at, press.start) > 4;
    if (press.isDrag) {
      drag(...minus(at, press.last));
      press.last = at;
    }
  });
  canvas.addEventListener("pointerup", (event) => {
    if (press && !press.isDrag) click?.(placeOfEvent(event));
    press = null;
  });
  canvas.addEventListener("pointercancel", () => (press = null));
  canvas.addEventListener("pointerleave", (event) => hover?.(null, event));
  canvas.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      zoom(Math.exp(-clamp(event.deltaY * (event.deltaMode ? 30 : 1), -150, 150) / 500), placeOfEvent(event));
    },
    { passive: false },
  );
}

/** How far a view is zoomed and moved from the one that fits it all. */
class Camera {
  zoom = 1;
  shift = [0, 0];

  /** Zoom, keeping in place what lies at this offset from the middle of the canvas. */
  zoomAbout(offset, factor) {
    const zoom = clamp(this.zoom * factor, 0.7, 200);
    this.shift = minus(offset, times(zoom / this.zoom, minus(offset, this.shift)));
    this.zoom = zoom;
  }
}
