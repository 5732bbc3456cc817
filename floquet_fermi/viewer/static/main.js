// Turns clicks, drags and keys into changes of the state, and draws the views again.

const MILLISECONDS_A_STEP = 550;
const TURN_BY_KEY = Math.PI / 24;
const TURN_BY_PIXEL = 0.008;

const plane = new Plane(byId("plane"));
const spacetime = new Spacetime(byId("spacetime"));

function drawAll() {
  writePanel();
  plane.draw();
  spacetime.draw();
  drawWeights();
}

function goTo(step) {
  Object.assign(state, { step: clamp(step, 0, steps.length - 1), hovered: null });
  byId("tooltip").hidden = true;
  drawAll();
}

/** Follow a subject, or none. Unless there is something of it to see now, go to where it starts. */
function follow(subject) {
  state.subject = subject ?? null;
  if (!subject) return goTo(state.step);
  const isSeen = subject.regionAfter(state.step).length || subject.measuredAt(state.step).length;
  goTo(isSeen && subject.kind !== "error" ? state.step : subject.first);
}

/** Follow the subject that comes so many places after the present one in a list. */
function followNext(subjects, offset = 1) {
  if (!subjects.length) return;
  const index = subjects.indexOf(state.subject);
  // From outside the list, forwards leads to its first and backwards to its last.
  const next = index < 0 ? Math.min(offset, 0) : index + offset;
  follow(subjects.at(next % subjects.length));
}

function preview(subject) {
  if (state.hovered === (subject ?? null)) return;
  state.hovered = subject ?? null;
  plane.draw();
}

let player = null;

/** Play through the life of the subject, or through the whole circuit, again and again. */
function togglePlay() {
  const advance = () => {
    const { first, last } = state.subject ?? { first: 0, last: steps.length - 1 };
    goTo(state.step < first || state.step >= last ? first : state.step + 1);
  };
  if (player) {
    clearInterval(player);
    player = null;
  } else {
    player = setInterval(advance, MILLISECONDS_A_STEP);
    advance();
  }
  byId("play").textContent = player ? "Pause" : "Play";
}

function stepTo(step) {
  if (player) togglePlay();
  goTo(step);
}

function showTooltip(words, event) {
  const tooltip = Object.assign(byId("tooltip"), { textContent: words, hidden: !words });
  tooltip.style.left = `${Math.min(event.clientX + 14, window.innerWidth - tooltip.offsetWidth - 4)}px`;
  tooltip.style.top = `${event.clientY + 16}px`;
}

/** The words for what the pointer is over, which are none over an empty place. */
function tooltipOf({ detector, site }) {
  if (detector) return headingOf(detector) + coordinatesText(detector);
  return site === undefined ? "" : siteText(site);
}

const detectorsNow = () => detectorsAt(state.step);

listen(plane.canvas, {
  drag(dx, dy) {
    plane.camera.shift = plus(plane.camera.shift, [dx, dy]);
    plane.draw();
  },
  zoom(factor, at) {
    plane.camera.zoomAbout(minus(at, plane.middle), factor);
    plane.draw();
  },
  hover(at, event) {
    const found = at ? plane.find(at) : {};
    const words = tooltipOf(found);
    preview(found.detector);
    plane.canvas.style.cursor = words ? "pointer" : "";
    showTooltip(words, event);
  },
  /** A site leads through the regions that hold it, one with each click. */
  click(at) {
    const { detector, site } = plane.find(at);
    if (site === undefined) return follow(detector);
    const holdsSite = (subject) => subject.regionAfter(state.step).some((term) => siteOf(term) === site);
    followNext([...detectorsNow(), ...observables].filter(holdsSite));
  },
});

listen(spacetime.canvas, {
  drag(dx, dy) {
    spacetime.turn(dx * TURN_BY_PIXEL, dy * TURN_BY_PIXEL);
    spacetime.draw();
  },
  zoom(factor, at) {
    spacetime.camera.zoomAbout(minus(at, spacetime.middle), factor);
    spacetime.draw();
  },
});

const panel = document.querySelector("aside");
panel.addEventListener("click", ({ target }) => {
  const subject = subjectOfChip.get(target);
  if (subject) follow(subject === state.subject ? null : subject);
  else if (target.dataset.step) stepTo(Number(target.dataset.step));
});
panel.addEventListener("pointerover", ({ target }) => preview(subjectOfChip.get(target)));
panel.addEventListener("pointerleave", () => preview(null));

byId("find").addEventListener("input", ({ target }) => {
  const wanted = target.value.trim().toUpperCase();
  const found = [...detectors, ...observables].find(({ name }) => name === wanted || name === `D${wanted}`);
  target.setCustomValidity(found || !wanted ? "" : "Nothing on this page has that name.");
  if (found) follow(found);
});
byId("find").addEventListener("keydown", ({ target, key }) => {
  if (key === "Escape" || (key === "Enter" && target.reportValidity())) target.blur();
});

byId("previous").addEventListener("click", () => stepTo(state.step - 1));
byId("next").addEventListener("click", () => stepTo(state.step + 1));
byId("play").addEventListener("click", togglePlay);
byId("time").addEventListener("input", ({ target }) => stepTo(Number(target.value)));
byId("weights").addEventListener("click", ({ offsetX, target }) =>
  stepTo(Math.round((offsetX / target.clientWidth) * (steps.length - 1))),
);

function turnBy(angle) {
  spacetime.turn(angle, 0);
  spacetime.draw();
}

const KEYS = new Map(
  Object.entries({
    arrowleft: () => stepTo(state.step - 1),
    arrowright: () => stepTo(state.step + 1),
    home: () => stepTo(0),
    end: () => stepTo(steps.length - 1),
    " ": togglePlay,
    arrowup: () => followNext(detectorsNow(), -1),
    arrowdown: () => followNext(detectorsNow()),
    o: () => followNext(observables),
    e: () => logicalError && follow(logicalError),
    escape: () => follow(null),
    a: () => turnBy(-TURN_BY_KEY),
    d: () => turnBy(TURN_BY_KEY),
    r() {
      plane.camera = new Camera();
      spacetime.reset();
      drawAll();
    },
  }),
);

document.addEventListener("keydown", (event) => {
  const act = KEYS.get(event.key.toLowerCase());
  if (!act || event.target.id === "find" || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  act();
});

writeHeader();
writeLegend();
// The preparation shows little, so a derived circuit opens in its first period.
const firstOfPeriod = steps.findIndex(({ label }) => label.startsWith("period"));
state.step = Math.max(0, firstOfPeriod);
// The observer also makes the first picture, as soon as the page has its size.
new ResizeObserver(drawAll).observe(document.querySelector("main"));
