// Requests to the app, and what the page says of them.

import { $, html, show } from "../../outputs/report/scripts/dom.js";

export const [, SECRET, , STUDY] = location.pathname.split("/");
export const home = `/${SECRET}/`;
export const studyAt = (name) => `${home}studies/${name}/`;
export const here = STUDY && studyAt(STUDY);
const SMALL = 15_000; // letters
const POLL = 400; // milliseconds

export async function request(address, options) {
  const response = await fetch(address, options).catch(() => {
    throw new Error(
      "The app does not answer. It may have been closed: start it again. Your work is saved.",
    );
  });
  if (response.ok) return response;
  const text = await response.text();
  const unexpected = `Something unexpected went wrong (${text}). Your work is saved. Load the page again.`;
  const error = new Error(text.startsWith("{") ? JSON.parse(text).error : unexpected);
  throw Object.assign(error, { isOutOfDate: response.status === 409 });
}
export const get = async (address) => (await request(address)).json();
export async function post(address, given = {}) {
  const body = JSON.stringify(given);
  // It arrives even if the tab is closed at once. Browsers allow that only for a small request.
  return (await request(address, { method: "POST", body, keepalive: body.length < SMALL })).json();
}
export const put = async (address, file) =>
  (
    await request(`${address}?name=${encodeURIComponent(file.name)}`, { method: "PUT", body: file })
  ).json();

export const button = (text, onclick, more = {}) =>
  html("button", { type: "button", class: "action", onclick, ...more }, text);
export const field = (label, input) =>
  html("label", { class: "field" }, html("span", {}, label), input);

// `kind` is "error", "busy" or "done". In an open dialog, it is said there.
export function say(text, kind = "done", ...more) {
  const place = document.querySelector("dialog[open] .message") ?? $("message");
  place.hidden = !text;
  place.className = `message ${kind}`;
  const close =
    kind !== "busy" &&
    button("×", () => say(""), { class: "plain", "aria-label": "Close this message" });
  show(place, html("span", {}, text), more, close);
}

// For a handler whose errors are to appear in the page.
export const guarded =
  (action) =>
  async (...given) => {
    if (given[0]?.type === "submit") given[0].preventDefault();
    try {
      await action(...given);
    } catch (error) {
      say(error.message, "error");
    }
  };

// Tells `listener` of the study until its job has ended, and then returns it.
export async function followJob(listener) {
  for (;;) {
    const study = await get(`${here}state`);
    listener(study);
    if (study.job?.outcome !== "running") return study;
    await new Promise((resume) => setTimeout(resume, POLL));
  }
}

export const quitButton = () =>
  button(
    "Quit",
    guarded(async () => {
      await post(`${home}quit`);
      show(
        document.body,
        html("p", {}, "The app has ended, and your work is saved. You can close this tab."),
      );
    }),
    { id: "quit", title: "End the app" },
  );
