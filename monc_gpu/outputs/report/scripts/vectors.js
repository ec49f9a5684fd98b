// Takes the few calls with which the map is drawn on a canvas, and makes SVG of them.

import { data } from "./base.js";
import { html, svg } from "./dom.js";

const short = (value) => +value.toFixed(2);

export class SvgPen {
  globalAlpha = 1;
  lineWidth = 1;
  #path = "";
  #circle = null;
  #ruler = html("canvas").getContext("2d");

  constructor({ width, height }) {
    this.picture = svg("svg", { width, height, viewBox: `0 0 ${width} ${height}` });
  }

  #add(tag, attributes, ...children) {
    this.picture.append(svg(tag, attributes, ...children));
  }

  // Drawing programs do not all read a colour with an opacity in it.
  #paint(kind, colour) {
    const opacity = colour.length === 9 ? Number.parseInt(colour.slice(7), 16) / 255 : 1;
    return {
      [kind]: colour.slice(0, 7),
      ...(opacity < 1 && { [`${kind}-opacity`]: short(opacity) }),
    };
  }

  #outline() {
    return {
      fill: "none",
      "stroke-width": this.lineWidth,
      ...this.#paint("stroke", this.strokeStyle),
    };
  }

  #shape(paint) {
    if (this.#circle) this.#add("circle", { ...this.#circle, ...paint });
    else if (this.#path) this.#add("path", { d: this.#path, ...paint });
  }

  #text(line, x, y, paint) {
    const [, weight, size] = this.font.match(/(\d+) ([\d.]+)px/);
    const font = { "font-family": "sans-serif", "font-size": size, "font-weight": weight };
    const place = { x: short(x), y: short(y + 0.35 * size), "text-anchor": "middle" };
    this.#add("text", { ...place, ...font, ...paint }, line);
  }

  fillRect(x, y, width, height) {
    this.#add("rect", { x, y, width, height, fill: this.fillStyle });
  }

  drawRegions(level, x, y, side) {
    const image = svg("image", { x, y, width: side, height: side, opacity: this.globalAlpha });
    const source = `data:image/png;base64,${data.levels[level].regions}`;
    image.setAttributeNS("http://www.w3.org/1999/xlink", "xlink:href", source);
    this.picture.append(image);
  }

  beginPath() {
    this.#path = "";
    this.#circle = null;
  }

  moveTo(x, y) {
    this.#path += `M${short(x)} ${short(y)}`;
  }

  lineTo(x, y) {
    this.#path += `L${short(x)} ${short(y)}`;
  }

  // A whole circle, or else a slice of at most half of one.
  arc(x, y, radius, from, to) {
    const at = (angle) =>
      [x + radius * Math.cos(angle), y + radius * Math.sin(angle)].map(short).join(" ");
    if (this.#path) this.#path += `L${at(from)}A${short(radius)} ${short(radius)} 0 0 1 ${at(to)}Z`;
    else this.#circle = { cx: short(x), cy: short(y), r: short(radius) };
  }

  fill() {
    this.#shape(this.#paint("fill", this.fillStyle));
  }

  stroke() {
    this.#shape(this.#outline());
  }

  measureText(line) {
    this.#ruler.font = this.font;
    return this.#ruler.measureText(line);
  }

  fillText(line, x, y) {
    this.#text(line, x, y, this.#paint("fill", this.fillStyle));
  }

  strokeText(line, x, y) {
    this.#text(line, x, y, { ...this.#outline(), "stroke-linejoin": "round" });
  }
}
