// Making elements. Text only ever goes in as text nodes, so no name can become markup.

export const byId = (id) => document.getElementById(id);

/** An element with attributes, `on…` listeners, a `style` object, and children of which the falsy are skipped. */
export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  for (const [key, value] of Object.entries(properties)) {
    if (key.startsWith("on")) made.addEventListener(key.slice(2), value);
    else if (key === "style") Object.assign(made.style, value);
    else if (value != null) made.setAttribute(key, value);
  }
  fill(made, ...children);
  return made;
}

export const fill = (parent, ...children) => parent.replaceChildren(...children.flat().filter(Boolean));

export const markOf = (outcome) => element("i", { class: `mark ${outcome.kind}` });

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** Show lines of text beside the pointer, or hide them if there are none. */
export function showTip(lines, event) {
  const tip = byId("tip");
  tip.hidden = !lines;
  if (!lines) return;
  fill(
    tip,
    lines.map((line) => element("div", {}, line)),
  );
  const beside = (at, size, room) => `${at + 14 + size < room ? at + 14 : Math.max(0, at - 14 - size)}px`;
  tip.style.left = beside(event.clientX, tip.offsetWidth, document.documentElement.clientWidth);
  tip.style.top = beside(event.clientY, tip.offsetHeight, innerHeight);
}
