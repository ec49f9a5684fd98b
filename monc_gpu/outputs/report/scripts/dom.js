// Small helpers for making elements. Users' text only ever enters a page as text nodes.

export const $ = (id) => document.getElementById(id);
export const number = (n) => n.toLocaleString("en-US");

export function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else element.setAttribute(name, value);
  }
  element.append(...children.flat(3).filter(Boolean));
  return element;
}
export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
export function show(element, ...children) {
  element.replaceChildren();
  fill(element, {}, children);
}
