// The words round the pictures. All text enters the page as text, never as markup.

const MOST_CHIPS = 300;
const MOST_TERMS = 200;

const byId = (id) => document.getElementById(id);

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** Turn a button into the chip of a subject. `subjectOfChip` tells which one a click or a pointer means. */
const subjectOfChip = new WeakMap();

function chipOf(subject, button = element("button")) {
  button.className = `chip ${subject.kind}${subject.random ? " random" : ""}`;
  button.textContent = subject.name;
  button.style.setProperty("--own", subject.colour);
  subjectOfChip.set(button, subject);
  return button;
}

function coordinatesText({ coordinates }) {
  return coordinates.length ? ` at (${coordinates.join(", ")})` : "";
}

function headingOf(subject) {
  if (subject.kind === "error") return subject.name;
  if (subject.kind === "observable") return `Observable ${subject.name}`;
  return `Detector ${subject.name}${subject.colourName ? `, ${subject.colourName}` : ""}`;
}

function siteText(site) {
  const own = sites[site];
  const acting = operationsAt(state.step).filter(({ terms }) => terms.some((term) => siteOf(term) === site));
  const lines = acting.map((operation) => operationText(operation).slice(0, 200));
  return [`${own.kind === "mode" ? "Mode" : "Qubit"} ${own.number}${coordinatesText(own)}`, ...lines].join(
    "\n",
  );
}

function faultText({ step, terms, result }) {
  const what = terms.length ? [termsText(terms)] : [];
  if (result !== null)
    what.push(`wrong result of ${termsText(measurements[result].operation.terms) || "a constant"}`);
  return `★ ${steps[step].label}: ${what.join(" and ")}`;
}

function writeHeader() {
  document.title = byId("title").textContent = data.title;
  byId("facts").textContent = data.facts.join(" · ");
  byId("notes").append(...data.notes.map((note) => element("p", "note", note)));
  if (data.crumble) Object.assign(byId("crumble"), { href: data.crumble, hidden: false });
  if (logicalError) chipOf(logicalError, byId("error")).hidden = false;
  byId("observables").append(...observables.map((observable) => chipOf(observable)));
  byId("observables").parentElement.hidden = !logicalError && !observables.length;
  byId("time").max = steps.length - 1;
}

/** What is said about the subject of the moment. */
function selectionParts(subject) {
  const paragraph = (words, className) => element("p", className, words);
  if (!subject) {
    return [
      paragraph(
        "Click a detector ◆, an observable or the logical error. Then step through the layers to see its region move.",
        "hint",
      ),
    ];
  }
  const parts = [element("h3", "", headingOf(subject))];
  if (subject.kind === "error") {
    const flips = subject.observables.join(" and ") || "an observable";
    const verb = subject.faults.length === 1 ? "flips" : "together flip";
    parts.push(
      paragraph(
        `${plural(subject.faults.length, "fault")} ${verb} ${flips} and no detector. ${subject.distance}`,
        "hint",
      ),
    );
    parts.push(element("div", "", ...subject.faults.map(faultButton)));
  } else {
    const hasGaps = steps.slice(subject.first + 1, subject.last + 1).some(({ gap }) => gap);
    const span = `from ${steps[subject.first].label} to ${steps[subject.last].label}`;
    const place =
      subject.kind === "detector" && subject.coordinates.length
        ? ` It is declared${coordinatesText(subject)}.`
        : "";
    parts.push(
      paragraph(
        `The parity of ${plural(subject.results.length, "result")}${hasGaps ? " on this page" : ""}, ${span}.${place}`,
        "hint",
      ),
    );
    if (subject.random)
      parts.push(
        paragraph(
          "It is random even without noise: its region anticommutes with a measurement, a reset or the start.",
          "note",
        ),
      );
  }
  const region = subject.regionAfter(state.step);
  const noun = subject.kind === "error" ? "The error so far" : "Its region";
  parts.push(paragraph(`${noun}, after this layer: ${plural(region.length, "site")}`));
  const listed = termsText(region.slice(0, MOST_TERMS)) + (region.length > MOST_TERMS ? " …" : "");
  if (region.length) parts.push(paragraph(listed, "operator"));
  return parts;
}

/** A fault, which leads to its layer when it is clicked. */
function faultButton(fault) {
  const button = element("button", "fault", faultText(fault));
  button.dataset.step = fault.step;
  button.setAttribute("aria-current", fault.step === state.step);
  button.title = `Alone it flips ${fault.detectors.map((index) => detectors[index].name).join(", ") || "no detector"}.`;
  return button;
}

let listedStep = null;

function writePanel() {
  const { step, subject } = state;
  byId("label").textContent = steps[step].label;
  byId("time").value = step;
  byId("time").setAttribute("aria-valuetext", steps[step].label);
  byId("selection").replaceChildren(...selectionParts(subject));
  if (listedStep !== step) {
    listedStep = step;
    const alive = detectors.filter((detector) => detector.isAliveAt(step));
    const more =
      alive.length > MOST_CHIPS ? [element("span", "hint", `and ${alive.length - MOST_CHIPS} more`)] : [];
    byId("detector-count").textContent = `${plural(alive.length, "detector")} here`;
    byId("detectors").replaceChildren(
      ...alive.slice(0, MOST_CHIPS).map((detector) => chipOf(detector)),
      ...more,
    );
    const { lines } = layerAt(step);
    const gap = steps[step].gap
      ? [element("li", "note", `${steps[step].gap} runs of a loop are left out before it.`)]
      : [];
    byId("lines").replaceChildren(
      ...gap,
      ...(lines.length ? lines : ["No operations."]).map((line) => element("li", "", line)),
    );
  }
  for (const chip of document.querySelectorAll(".chip"))
    chip.setAttribute("aria-pressed", subjectOfChip.get(chip) === subject);
}

/** Above the slider: how many sites the region holds after each step, and where the periods start. */
function drawWeights() {
  const pen = new Pen(byId("weights"));
  const { subject } = state;
  const pitch = pen.width / Math.max(1, steps.length - 1);
  const foot = pen.height - 1;
  steps.forEach(({ label, gap }, step) => {
    const startsPeriod = /^period .*, layer 1(, part 1)?$/.test(label);
    const height = gap ? foot : startsPeriod ? 9 : 3;
    if (height > 3 || pitch > 3)
      pen.lines(
        [
          [
            [step * pitch, foot],
            [step * pitch, foot - height],
          ],
        ],
        { stroke: "#aab2bf", dash: gap ? [2, 3] : [] },
      );
  });
  if (!subject) return;
  const most = subject.history.reduce((own, region) => Math.max(own, region.length), 1);
  const half = clamp(0.4 * pitch, 0.5, 9);
  subject.history.forEach((region, rank) => {
    const [x, top] = [(subject.first + rank) * pitch, foot - 2 - ((foot - 4) * region.length) / most];
    const fill = faded(subject.colour, subject.first + rank === state.step ? 1 : 0.45);
    pen.polygon(
      [
        [x - half, foot],
        [x - half, top],
        [x + half, top],
        [x + half, foot],
      ],
      { fill },
    );
  });
}

/** Each symbol that this circuit needs, drawn as in the picture. */
function writeLegend() {
  const [unit, middle, left, right] = [34, [20, 12], [10, 12], [30, 12]];
  const add = (isNeeded, words, paint) => {
    if (!isNeeded) return;
    const canvas = element("canvas");
    paint(new Pen(canvas, 40, 24));
    Object.assign(canvas.style, { width: "40px", height: "24px" });
    byId("legend").append(element("li", "", canvas, words));
  };
  const siteNames = { qubit: "qubit", mode: "mode: Majoranas γ, γ′", reference: "noiseless reference" };
  for (const [kind, words] of Object.entries(siteNames)) {
    add(
      sites.some((own) => own.kind === kind),
      words,
      (pen) => paintSite(pen, kind, middle, unit),
    );
  }
  const kinds = new Set(data.layers.flatMap(({ operations }) => operations.map(({ kind }) => kind)));
  const operationNames = {
    measure: "measurement",
    controlled: "control and target",
    gate: "gate",
    move: "swap or permutation",
    reset: "reset",
    feedback: "feedback",
  };
  const paintSample = (pen, kind, colour) => {
    const points = kind === "reset" || kind === "feedback" ? [middle] : [left, right];
    const links = kind === "move" ? [points, [right, left]] : [points];
    paintOperation(
      pen,
      { kind, controls: 1 },
      { points, links, radii: [QUBIT_RADIUS, QUBIT_RADIUS] },
      25,
      colour,
    );
    for (const at of points) paintSite(pen, "qubit", at, 20);
  };
  for (const [kind, words] of Object.entries(operationNames))
    add(kinds.has(kind), words, (pen) => paintSample(pen, kind));
  const colours = [...new Set(detectors.map(({ colour }) => colour))];
  add(colours.length, colours.length > 1 ? "detectors, by colour" : "detector", (pen) =>
    colours.forEach((colour, k) =>
      paintDetector(pen, plus(middle, [9.5 * (k - (colours.length - 1) / 2), 0]), 5, colour),
    ),
  );
  add(
    detectors.some(({ random }) => random),
    "random detector",
    (pen) => paintDetector(pen, middle, 5, OTHER_DETECTOR, true),
  );
  add(true, "in the region", (pen) => paintSite(pen, "qubit", middle, 42, { letter: 1, colour: OBSERVABLE }));
  add(kinds.has("measure"), "result that it includes or flips", (pen) =>
    paintSample(pen, "measure", OBSERVABLE),
  );
  add(logicalError, "fault", (pen) => paintFault(pen, middle, 9));
  add(sides, "seam, glued to the opposite one", (pen) =>
    pen.lines(
      [
        [
          [6, 12],
          [34, 12],
        ],
      ],
      { stroke: MUTED, dash: [5, 5] },
    ),
  );
}
