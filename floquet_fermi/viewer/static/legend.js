// The legend: each symbol that this circuit needs, painted as in the views on a small canvas of its own.

const KEY_SIZE = [40, 24];
const KEY_MIDDLE = times(0.5, KEY_SIZE);
const SITE_NAMES = { qubit: "qubit", mode: "mode: Majoranas γ, γ′", reference: "noiseless reference" };
const OPERATION_NAMES = {
  measure: "measurement",
  controlled: "control and target",
  gate: "gate",
  move: "swap or permutation",
  reset: "reset",
  feedback: "feedback",
};

/** The two points so many pixels to the left and the right of a key's middle. */
const besideMiddle = (pixels) => [minus(KEY_MIDDLE, [pixels, 0]), plus(KEY_MIDDLE, [pixels, 0])];

function addKey(words, paint) {
  const canvas = element("canvas");
  paint(new Pen(canvas, ...KEY_SIZE));
  Object.assign(canvas.style, { width: `${KEY_SIZE[0]}px`, height: `${KEY_SIZE[1]}px` });
  byId("legend").append(element("li", "", canvas, words));
}

/** An operation of some kind on one qubit or two. */
function paintSample(pen, kind, rim) {
  const [left, right] = besideMiddle(10);
  const points = kind === "reset" || kind === "feedback" ? [KEY_MIDDLE] : [left, right];
  const links = kind === "move" ? ringOf(points) : [points];
  paintOperation(pen, { kind, controls: 1 }, { points, links, radii: [QUBIT_RADIUS, QUBIT_RADIUS] }, 25, rim);
  for (const at of points) paintSite(pen, "qubit", at, 20);
}

function addDetectorKeys() {
  const colours = [...new Set(detectors.map(({ colour }) => colour))];
  const paintRow = (pen) =>
    colours.forEach((colour, rank) => {
      const fromMiddle = rank - (colours.length - 1) / 2;
      paintDetector(pen, plus(KEY_MIDDLE, [9.5 * fromMiddle, 0]), 5, colour);
    });
  if (colours.length) addKey(colours.length > 1 ? "detectors, by colour" : "detector", paintRow);
  if (detectors.some(({ random }) => random))
    addKey("random detector", (pen) => paintDetector(pen, KEY_MIDDLE, 5, OTHER_DETECTOR, true));
}

function writeLegend() {
  const siteKinds = new Set(sites.map(({ kind }) => kind));
  for (const [kind, words] of Object.entries(SITE_NAMES)) {
    if (siteKinds.has(kind)) addKey(words, (pen) => paintSite(pen, kind, KEY_MIDDLE, 34));
  }
  const operationKinds = new Set(data.layers.flatMap(({ operations }) => operations.map(({ kind }) => kind)));
  for (const [kind, words] of Object.entries(OPERATION_NAMES)) {
    if (operationKinds.has(kind)) addKey(words, (pen) => paintSample(pen, kind));
  }
  addDetectorKeys();
  addKey("in the region", (pen) => paintSite(pen, "qubit", KEY_MIDDLE, 42, { letter: 1, colour: OBSERVABLE }));
  if (operationKinds.has("measure"))
    addKey("result that it includes or flips", (pen) => paintSample(pen, "measure", OBSERVABLE));
  if (logicalError) addKey("fault", (pen) => paintFault(pen, KEY_MIDDLE, 9));
  const dashes = { stroke: MUTED, dash: [5, 5] };
  if (sides) addKey("seam, glued to the opposite one", (pen) => pen.lines([besideMiddle(14)], dashes));
}
