// The circuit as Python describes it in scene.py, and the questions that the views ask of it.

const data = JSON.parse(document.getElementById("data").textContent);
const { sites, steps } = data;

const DETECTOR_COLOURS = ["#d55e00", "#17a47a", "#1f4fa8"];
const COLOUR_NAMES = ["red", "green", "blue"];
const hasColours = data.detectors.some(({ colour }) => colour in DETECTOR_COLOURS);
const OTHER_DETECTOR = hasColours ? "#5f6f86" : "#0e83a8";
const OBSERVABLE = "#b0339b";
const ERROR = "#d99a00";

// A term is one letter on one site. Letters multiply as their codes XOR.
const siteOf = (term) => term >> 2;
const letterOf = (term) => term & 3;
const isMode = (site) => sites[site].kind === "mode";
const isLoneMajorana = (term) => isMode(siteOf(term)) && [1, 2].includes(letterOf(term));

/** The term, or for a P its two Majoranas. */
const strandsOf = (term) => (isMode(siteOf(term)) && letterOf(term) === 3 ? [term - 2, term - 1] : [term]);

function letterText(term) {
  return (isMode(siteOf(term)) ? ["", "γ", "γ′", "P"] : ["", "X", "Z", "Y"])[letterOf(term)];
}

function termsText(terms) {
  return terms.map((term) => letterText(term) + sites[siteOf(term)].number).join(" ");
}

function operationText({ name, kind, terms, controls }) {
  if (kind !== "controlled") return `${name}  ${termsText(terms)}`;
  return `${name}  ${termsText(terms.slice(0, controls))} controls ${termsText(terms.slice(controls))}`;
}

function plural(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

const layerAt = (step) => data.layers[steps[step].layer];
const operationsAt = (step) => layerAt(step).operations;

/** For each result, the step and the operation that measure it. */
const measurements = steps.flatMap((_, step) =>
  operationsAt(step)
    .filter(({ kind }) => kind === "measure")
    .map((operation) => ({ step, operation })),
);

/** A detector, an observable or the logical error: anything whose region can be followed. */
class Subject {
  constructor(kind, own, colour) {
    Object.assign(this, own, { kind, colour, colourName: COLOUR_NAMES[own.colour] });
    // The steps in which anything happens to it. A change at moment k + 1 is the work of step k.
    const busy = [
      ...this.track.map(([moment]) => Math.max(0, moment - 1)),
      ...this.results.map((result) => measurements[result].step),
      ...(this.faults ?? []).map(({ step }) => step),
    ];
    this.first = busy.reduce((a, b) => Math.min(a, b), busy[0] ?? 0);
    this.last = kind === "error" ? steps.length - 1 : busy.reduce((a, b) => Math.max(a, b), 0);
  }

  isAliveAt(step) {
    return this.first <= step && step <= this.last;
  }

  /** The terms of its region once a step is done. Step -1 is the start. */
  regionAfter(step) {
    const letters = new Map();
    for (const change of this.track) {
      if (change[0] > step + 1) break;
      applyChange(letters, change);
    }
    return termsIn(letters);
  }

  /** Its region after each step of its life, from `first` on. */
  get history() {
    if (this.knownHistory) return this.knownHistory;
    const letters = new Map();
    let next = 0;
    this.knownHistory = [];
    for (let step = this.first; step <= this.last; step++) {
      while (this.track[next]?.[0] <= step + 1) applyChange(letters, this.track[next++]);
      this.knownHistory.push(termsIn(letters));
    }
    return this.knownHistory;
  }

  /** The measurements of a step whose results it includes or, if it is the error, flips. */
  measuredAt(step) {
    return this.results
      .map((result) => measurements[result])
      .filter((own) => own.step === step)
      .map(({ operation }) => operation);
  }
}

function applyChange(letters, [, ...terms]) {
  for (const term of terms) letters.set(siteOf(term), (letters.get(siteOf(term)) ?? 0) ^ letterOf(term));
}

function termsIn(letters) {
  return [...letters]
    .filter(([, letter]) => letter)
    .map(([site, letter]) => 4 * site + letter)
    .sort((a, b) => a - b);
}

const detectors = data.detectors.map(
  (own) => new Subject("detector", own, DETECTOR_COLOURS[own.colour] ?? OTHER_DETECTOR),
);
const observables = data.observables.map((own) => new Subject("observable", own, OBSERVABLE));
const logicalError = data.error && new Subject("error", data.error, ERROR);

/** Where a fault strikes: its operator, or else the measurement that it flips. */
function termsOfFault({ terms, result }) {
  return terms.length || result === null ? terms : measurements[result].operation.terms;
}

/**
 * For each site, the spans [first step, last step] in which it carries something.
 * A span ends where the site is read out alone and then starts afresh, as in a block graph.
 */
const lifetimes = sites.map(() => []);
{
  const wasReadOut = sites.map(() => true);
  steps.forEach((_, step) => {
    for (const { kind, terms, name } of operationsAt(step)) {
      const isAlone = terms.length === 1 && (kind === "measure" || kind === "reset");
      for (const site of terms.map(siteOf)) {
        const spans = lifetimes[site];
        if (!spans.length || (wasReadOut[site] && isAlone)) spans.push([isAlone ? step : 0, step]);
        spans.at(-1)[1] = step;
        wasReadOut[site] = isAlone && kind === "measure" && spans.at(-1)[0] < step && !name.startsWith("MR");
      }
    }
  });
  lifetimes.forEach((spans, site) => {
    if (!wasReadOut[site]) spans.at(-1)[1] = steps.length - 1;
  });
}

const isInUse = (site, step) => lifetimes[site].some(([first, last]) => first <= step && step <= last);

/** What the user has chosen. Every view draws from this alone. */
const state = { step: 0, subject: null, hovered: null };
