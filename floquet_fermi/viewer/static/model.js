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
const [GAMMA, GAMMA_PRIME, PARITY] = [1, 2, 3];
const QUBIT_LETTERS = ["", "X", "Z", "Y"];
const MODE_LETTERS = ["", "γ", "γ′", "P"];
const termOf = (site, letter) => 4 * site + letter;
const siteOf = (term) => term >> 2;
const letterOf = (term) => term & 3;
const isMode = (site) => sites[site].kind === "mode";
const isLoneMajorana = (term) => isMode(siteOf(term)) && [GAMMA, GAMMA_PRIME].includes(letterOf(term));

/** The term, or for a P its two Majoranas. */
function strandsOf(term) {
  const site = siteOf(term);
  const isParity = isMode(site) && letterOf(term) === PARITY;
  return isParity ? [termOf(site, GAMMA), termOf(site, GAMMA_PRIME)] : [term];
}

function letterText(term) {
  const alphabet = isMode(siteOf(term)) ? MODE_LETTERS : QUBIT_LETTERS;
  return alphabet[letterOf(term)];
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

  /** The operations of a step that act on a site where its region changes in that step. */
  changedBy(step) {
    const [, ...terms] = this.track.find(([moment]) => moment === step + 1) ?? [];
    if (!terms.length) return [];
    const changed = new Set(terms.map(siteOf));
    return operationsAt(step).filter((operation) => operation.terms.some((term) => changed.has(siteOf(term))));
  }
}

/** Multiply a map from sites to letters by one entry of a track. */
function applyChange(letters, [, ...terms]) {
  for (const term of terms) letters.set(siteOf(term), (letters.get(siteOf(term)) ?? 0) ^ letterOf(term));
}

/** A map from sites to letters as terms, in order. */
function termsIn(letters) {
  return [...letters]
    .filter(([, letter]) => letter)
    .map(([site, letter]) => termOf(site, letter))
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
 * For each site, the spans { first, last } of steps in which it carries something.
 * A span ends where the site is read out alone and then starts afresh, as in a block graph.
 */
function findLifetimes() {
  const spansOf = sites.map(() => []);
  const isReadOut = sites.map(() => true);
  const noteUse = (site, step, { kind, terms, name }) => {
    const spans = spansOf[site];
    // A lone measurement or reset can prepare a site. One that meets anything else first was there all along.
    const canPrepare = terms.length === 1 && (kind === "measure" || kind === "reset");
    if (canPrepare && isReadOut[site]) spans.push({ first: step });
    else if (!spans.length) spans.push({ first: 0 });
    const span = spans.at(-1);
    span.last = step;
    const isLoneMeasurement = canPrepare && kind === "measure" && !name.startsWith("MR");
    isReadOut[site] = isLoneMeasurement && span.first < step;
  };
  for (let step = 0; step < steps.length; step++) {
    for (const operation of operationsAt(step)) {
      for (const term of operation.terms) noteUse(siteOf(term), step, operation);
    }
  }
  spansOf.forEach((spans, site) => {
    if (!isReadOut[site]) spans.at(-1).last = steps.length - 1;
  });
  return spansOf;
}

const lifetimes = findLifetimes();
const isInUse = (site, step) => lifetimes[site].some(({ first, last }) => first <= step && step <= last);
const detectorsAt = (step) => detectors.filter((detector) => detector.isAliveAt(step));

/** What the user has chosen. Every view draws from this alone. */
const state = { step: 0, subject: null, hovered: null };
