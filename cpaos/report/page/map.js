// The map: where it looks, when it paints, and what a click finds.
import { byId, element, fill } from "./dom.js";
import { steer } from "./gestures.js";
import { paintEarth } from "./map-earth.js";
import { paintSelection, paintTargets, targetNear } from "./map-targets.js";
import { actionCovering, inSpan, nadirAt, paintFootprints, paintTracks, trackedSatellites } from "./map-work.js";
import { actions, outcomes, plan, satellites, tasks } from "./plan.js";
import { Flat, Globe } from "./projections.js";
import { cosineBetween, middleOf, placeAt, reachOf } from "./sphere.js";
import { state, watch } from "./state.js";
import { Surface, cleared } from "./surface.js";
import { actionTip, capitalised, counted, taskTip } from "./words.js";

const SLOW_PAINT_MS = 20;
const SETTLE_MS = 180;
const KIND_NAMES = { broken: "In a violation", missed: "Left out", unreachable: "Out of reach" };
const WHOLE_WORLD = [-135, -45, 45, 135].map((lon) => placeAt(lon, 0));

/** What the map opens on: the imaged targets, or else all of them. */
function workPlaces() {
  const placed = tasks.filter((task) => task.place);
  const imaged = placed.filter((task) => task.action);
  return placed.length ? (imaged.length ? imaged : placed).map((task) => task.place) : WHOLE_WORLD;
}

/** A flat map tears a pole apart, so work that gathers around one opens on the globe. */
const isPolar = (places) => places.some(({ lat }) => Math.abs(lat) > 80) && reachOf(places, middleOf(places)) < 60;

export class WorldMap {
  canvas = byId("map");
  /** All but the selection, kept as a picture. While a heavy map moves, the picture moves, and is redone at rest. */
  picture = { canvas: document.createElement("canvas"), view: null, isStale: true, paint_ms: 0 };
  isMoving = false;

  constructor() {
    this.surface = new Surface(this.canvas, (...given) => this.paint(...given));
    this.project(isPolar(workPlaces()) ? Globe : Flat);
    steer(this.canvas, this);
    byId("map-flat").addEventListener("click", () => this.project(Flat));
    byId("map-globe").addEventListener("click", () => this.project(Globe));
    byId("map-tracks").addEventListener("change", () => this.refresh());
    watch("theme", () => this.refresh());
    watch("span filter", () => this.moved(this.isFitted));
    watch("satellite", () => trackedSatellites().length < satellites.length && this.moved(this.isFitted));
    watch("task", () => this.reveal());
    watch("close-in", () => this.closeIn());
    fill(byId("map-legend"), mapLegend());
  }

  project(Kind) {
    const old = this.view;
    this.view = Object.assign(new Kind(), { width: this.canvas.clientWidth, height: this.canvas.clientHeight });
    byId("map-flat").setAttribute("aria-pressed", Kind === Flat);
    byId("map-globe").setAttribute("aria-pressed", Kind === Globe);
    if (!old || this.isFitted) this.fit();
    else this.view.moveTo(old.lon, old.lat, old.scale);
    this.reveal();
    this.refresh();
  }

  fit() {
    this.view.fit(workPlaces());
    this.isFitted = true;
    this.refresh();
  }

  pan(dx, dy) {
    this.view.pan(dx, dy);
    this.moved();
  }

  zoom(factor, x, y) {
    this.view.zoom(factor, x, y);
    this.moved();
  }

  reveal() {
    const place = state.task?.place;
    if (place && !this.view.shows(place, 4)) {
      this.view.moveTo(place.lon, place.lat);
      this.moved();
    }
    this.surface.repaint();
  }

  closeIn() {
    if (!state.task?.place) return;
    const { place, action, start_s } = state.task;
    const outline = (action?.rings ?? []).flatMap((ring) => ring.places);
    this.view.fit([place, action && nadirAt(action.satellite, start_s), ...outline].filter(Boolean));
    this.isFitted = false;
    this.refresh();
  }

  find(x, y) {
    const task = targetNear(this.view, x, y);
    if (task) return { task, tip: taskTip(task) };
    const place = this.view.placeUnder(x, y);
    const action = place && actionCovering(place);
    if (!action) return null;
    const nearer = (a, b) => (cosineBetween(b.task.place, place) > cosineBetween(a.task.place, place) ? b : a);
    return { task: action.shots.reduce(nearer).task, tip: actionTip(action) };
  }

  moved(isFitted = false) {
    Object.assign(this, { isFitted, isMoving: true });
    clearTimeout(this.settling);
    this.settling = setTimeout(() => {
      this.isMoving = false;
      this.surface.repaint();
    }, SETTLE_MS);
    this.refresh();
  }

  refresh() {
    this.picture.isStale = true;
    this.surface.repaint();
  }

  paint(context, width, height) {
    const { view, picture } = this;
    if (view.width !== width || view.height !== height) {
      Object.assign(view, { width, height });
      if (this.isFitted) view.fit(workPlaces());
      else view.moveTo(view.lon, view.lat);
      Object.assign(picture, { isStale: true, view: null });
    }
    const canWait = this.isMoving && picture.paint_ms > SLOW_PAINT_MS && picture.view?.constructor === view.constructor;
    if (picture.isStale && !canWait) this.paintPicture();
    const isInPlace = ["lon", "lat", "scale"].every((key) => picture.view[key] === view[key]);
    if (isInPlace) context.drawImage(picture.canvas, 0, 0, width, height);
    else this.paintMovedPicture(context);
    if (state.task) paintSelection(context, view);
  }

  paintPicture() {
    const { view, picture } = this;
    const began_ms = performance.now();
    const context = cleared(picture.canvas, view.width, view.height);
    context.save();
    paintEarth(context, view);
    if (byId("map-tracks").checked) paintTracks(context, view);
    paintFootprints(context, view);
    context.restore();
    paintTargets(context, view);
    this.surface.context.drawImage(picture.canvas, 0, 0, 1, 1, -1, -1, 1, 1); // makes the browser paint it now
    picture.paint_ms = performance.now() - began_ms;
    Object.assign(picture, { isStale: false, view: Object.assign(new view.constructor(), view) });
    byId("map-note").textContent = mapNote();
  }

  /** A flat picture slides and stretches. A globe cannot, so it turns with only its land. */
  paintMovedPicture(context) {
    const { view, picture } = this;
    const old = picture.view;
    context.save();
    paintEarth(context, view, true);
    if (view instanceof Flat) {
      const centre = placeAt(old.lon, old.lat);
      const height = (old.height * view.scale) / old.scale;
      const width = (old.width * view.scale * view.squeeze) / (old.scale * old.squeeze);
      view.locate(centre, view.shiftFor(centre));
      context.drawImage(picture.canvas, view.x - width / 2, view.y - height / 2, width, height);
    }
    context.restore();
  }
}

function mapLegend() {
  const item = (style, text) => element("li", {}, element("i", { class: style }), text);
  const drawn = actions.filter((action) => action.rings.length);
  return [
    ...[...new Set(outcomes.map((outcome) => outcome.kind))].map((kind) =>
      item(`mark ${kind}`, KIND_NAMES[kind] ?? capitalised(outcomes[0].label)),
    ),
    drawn.some((action) => !action.schematic) && item("key strip", "Footprint"),
    drawn.some((action) => action.schematic) && item("key strip schematic", "Schematic strip"),
    satellites.some((satellite) => satellite.track.length) && item("key track", "Ground track"),
  ];
}

/** What the map leaves out, or cannot show truly. */
function mapNote() {
  const unplaced = tasks.filter((task) => !task.place).length;
  const orbitless = satellites.filter((satellite) => !satellite.has_orbit).length;
  const hasFaded = actions.some((action) => action.rings.length && !inSpan(action));
  const notes = [
    state.shown.length < tasks.length && `Filtered to ${counted(state.shown.length, "task")}.`,
    hasFaded && "Footprints outside the timeline's span are faded.",
    unplaced && `No position for ${counted(unplaced, "task")}.`,
    orbitless && `No orbit for ${counted(orbitless, "satellite")}.`,
    actions.some((action) => action.schematic) &&
      "Listed windows differ from the orbits: strips are fitted to their targets.",
    trackedSatellites().length < satellites.length && `Ground track of ${state.satellite.id} only.`,
    !plan.has_whole_tracks && "Ground tracks cover only the first busy hours.",
  ];
  return notes.filter(Boolean).join(" ");
}
