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

const paragraph = (words, className) => element("p", className, words);

/** Which subject a click or a pointer on a chip means. */
const subjectOfChip = new WeakMap();

/** Turn a button into the chip of a subject. */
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

/** The tooltip of a site: its name, and the operations that act on it in this step. */
function siteText(site) {
  const own = sites[site];
  const name = `${own.kind === "mode" ? "Mode" : "Qubit"} ${own.number}${coordinatesText(own)}`;
  const acting = operationsAt(state.step).filter(({ terms }) => terms.some((term) => siteOf(term) === site));
  const lines = acting.map((operation) => operationText(operation).slice(0, 200));
  return [name, ...lines].join("\n");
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

const FIRST_HINT =
  "Click a detector ◆, an observable or the logical error. " +
  "Then step through the layers to see its region move.";
const WHY_RANDOM =
  "It is random even without noise: its region anticommutes with a measurement, a reset or the start.";

/** What is said about the subject of the moment. */
function selectionParts(subject) {
  if (!subject) return [paragraph(FIRST_HINT, "hint")];
  const description = subject.kind === "error" ? errorParts(subject) : parityParts(subject);
  return [element("h3", "", headingOf(subject)), ...description, ...regionParts(subject)];
}

/** What the logical error flips, and a button for each of its faults. */
function errorParts({ faults, observables, distance }) {
  const flipped = observables.join(" and ") || "an observable";
  const verb = faults.length === 1 ? "flips" : "together flip";
  const summary = `${plural(faults.length, "fault")} ${verb} ${flipped} and no detector. ${distance}`;
  return [paragraph(summary, "hint"), element("div", "", ...faults.map(faultButton))];
}

/** What a detector or an observable is made of. */
function parityParts(parity) {
  const { first, last } = parity;
  const spansGap = steps.slice(first + 1, last + 1).some(({ gap }) => gap);
  const results = plural(parity.results.length, "result") + (spansGap ? " on this page" : "");
  let summary = `The parity of ${results}, from ${steps[first].label} to ${steps[last].label}.`;
  if (parity.coordinates?.length) summary += ` It is declared${coordinatesText(parity)}.`;
  const parts = [paragraph(summary, "hint")];
  if (parity.random) parts.push(paragraph(WHY_RANDOM, "note"));
  return parts;
}

/** The size of the region after this step, and its terms. */
function regionParts(subject) {
  const region = subject.regionAfter(state.step);
  const noun = subject.kind === "error" ? "The error so far" : "Its region";
  const size = paragraph(`${noun}, after this layer: ${plural(region.length, "site")}`);
  if (!region.length) return [size];
  const listed = termsText(region.slice(0, MOST_TERMS)) + (region.length > MOST_TERMS ? " …" : "");
  return [size, paragraph(listed, "operator")];
}

/** A fault, which leads to its layer when it is clicked. */
function faultButton(fault) {
  const button = element("button", "fault", faultText(fault));
  button.dataset.step = fault.step;
  button.setAttribute("aria-current", fault.step === state.step);
  const flipped = fault.detectors.map((index) => detectors[index].name);
  button.title = `Alone it flips ${flipped.join(", ") || "no detector"}.`;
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
    listDetectors(step);
    listInstructions(step);
  }
  for (const chip of document.querySelectorAll(".chip"))
    chip.setAttribute("aria-pressed", subjectOfChip.get(chip) === subject);
}

function listDetectors(step) {
  const alive = detectorsAt(step);
  const chips = alive.slice(0, MOST_CHIPS).map((detector) => chipOf(detector));
  if (alive.length > MOST_CHIPS) chips.push(element("span", "hint", `and ${alive.length - MOST_CHIPS} more`));
  byId("detector-count").textContent = `${plural(alive.length, "detector")} here`;
  byId("detectors").replaceChildren(...chips);
}

function listInstructions(step) {
  const { lines } = layerAt(step);
  const { gap } = steps[step];
  const items = (lines.length ? lines : ["No operations."]).map((line) => element("li", "", line));
  if (gap) items.unshift(element("li", "note", `${gap} runs of a loop are left out before it.`));
  byId("lines").replaceChildren(...items);
}

/** Above the slider: how many sites the region holds after each step, and where the periods start. */
function drawWeights() {
  const pen = new Pen(byId("weights"));
  const scale = { stepWidth: pen.width / Math.max(1, steps.length - 1), foot: pen.height - 1 };
  drawTicks(pen, scale);
  if (state.subject) drawBars(pen, scale, state.subject);
}

/** A tick for each step, if there is room. It is longer where a period starts, and longest at a gap. */
function drawTicks(pen, { stepWidth, foot }) {
  steps.forEach(({ label, gap }, step) => {
    const startsPeriod = /^period .*, layer 1(, part 1)?$/.test(label);
    if (!gap && !startsPeriod && stepWidth <= 3) return;
    const length = gap ? foot : startsPeriod ? 9 : 3;
    const base = [step * stepWidth, foot];
    pen.lines([[base, minus(base, [0, length])]], { stroke: "#aab2bf", dash: gap ? [2, 3] : [] });
  });
}

/** A bar for each step of a subject's life, as high as its region is large. */
function drawBars(pen, { stepWidth, foot }, subject) {
  const largest = subject.history.reduce((most, region) => Math.max(most, region.length), 1);
  const halfWidth = clamp(0.4 * stepWidth, 0.5, 9);
  subject.history.forEach((region, age) => {
    const step = subject.first + age;
    const x = step * stepWidth;
    const top = foot - 2 - ((foot - 4) * region.length) / largest;
    const fill = faded(subject.colour, step === state.step ? 1 : 0.45);
    pen.polygon(rectangle([x - halfWidth, foot], [x + halfWidth, top]), { fill });
  });
}
