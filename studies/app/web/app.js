// Sends what the user does to the app, one action at a time. It also keeps the keyboard's place when a part is redrawn,
// and keeps the browser's history in step with the screens.
"use strict";

const TYPING_PAUSE = 350; // ms
const waiting = [];
let isAnswered = false; // the first answer is the page itself
let typing = null; // the field whose text is not sent yet, and its timer
let uploading = 0;

function showBusy() {
  const busy = !isAnswered || waiting.length > 0 || typing !== null || uploading > 0;
  document.body.setAttribute("aria-busy", String(busy));
}

function sendNext() {
  if (isAnswered && waiting.length > 0) {
    isAnswered = false;
    Shiny.setInputValue("action", waiting.shift(), { priority: "event" });
  }
  showBusy();
}

function send(action) {
  // A dragged slider outruns the app, and only its latest value matters.
  const last = waiting.at(-1);
  if (last && typeof action.value === "string" && last.action === action.action) waiting.pop();
  waiting.push(action);
  sendNext();
}

function sendTyped() {
  if (typing === null) return;
  const { field, timer } = typing;
  clearTimeout(timer);
  typing = null;
  sendControl(field);
}

function sendControl(control) {
  sendTyped();
  const value = control.type === "checkbox" ? control.checked : control.value;
  send({ action: control.dataset.action, value });
}

async function store(file, limit) {
  if (file.size > limit) throw new Error(`${file.name} is larger than the limit of ${limit / 1e6} MB`);
  const response = await fetch(`upload?name=${encodeURIComponent(file.name)}`, { method: "POST", body: file }).catch(() => {
    throw new Error(`${file.name} could not be uploaded; is it a folder, or open in another program?`);
  });
  if (!response.ok) throw new Error(await response.text());
  return response.text();
}

async function upload(chooser, files) {
  if (files.length === 0) return;
  sendTyped();
  uploading += 1;
  showBusy();
  let action;
  try {
    if (files.length > 1 && !chooser.multiple) throw new Error("Choose one table at a time.");
    const tickets = [];
    for (const file of files) tickets.push(await store(file, Number(chooser.dataset.limit)));
    action = { action: chooser.dataset.action, value: tickets };
  } catch (error) {
    action = { action: "upload_failed", value: error.message };
  }
  chooser.value = ""; // so that the same file can be chosen again
  uploading -= 1;
  send({ ...action, upload: true });
}

document.addEventListener("input", ({ target }) => {
  if (!target.dataset.action || target.type === "file") return;
  if (target.dataset.twin) document.getElementById(target.dataset.twin).value = target.value.replace(",", ".");
  if (target.type !== "text" && target.type !== "textarea") return sendControl(target);
  if (typing?.field === target) clearTimeout(typing.timer);
  else sendTyped();
  typing = { field: target, timer: setTimeout(sendTyped, TYPING_PAUSE) };
  showBusy();
});

document.addEventListener("change", ({ target }) => {
  if (target.type === "file") upload(target, [...target.files]);
  else sendTyped();
});

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button[data-action]");
  if (button) sendControl(button);
});

// A file dropped anywhere goes to the screen's chooser; the browser would open it in place of the page.
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  if (event.dataTransfer.files.length === 0) return;
  event.preventDefault();
  const chooser = document.querySelector("input[type=file]");
  if (chooser) upload(chooser, [...event.dataTransfer.files]);
});

let focused = null;
const opened = new Set();

document.addEventListener("focusin", ({ target }) => (focused = target));
document.addEventListener(
  "toggle",
  ({ target }) => (target.open ? opened.add(target.id) : opened.delete(target.id)),
  true,
);

function keepPlace() {
  for (const id of opened) document.getElementById(id)?.setAttribute("open", "");
  if (focused && !focused.isConnected && document.activeElement === document.body) {
    document.getElementById(focused.id)?.focus({ preventScroll: true });
  }
}

// The app's place stands in the address after the #, so that the browser's Back and Forward move between screens.
let place = null;

function placeInAddress() {
  try {
    return decodeURIComponent(location.hash.slice(1));
  } catch {
    return ""; // an address that was typed wrongly
  }
}

function arrive(newPlace) {
  // While further steps through the history wait to be sent, the address is ahead of the app.
  if (newPlace !== placeInAddress() && !waiting.some((action) => action.fromHistory)) {
    const address = `#${encodeURIComponent(newPlace).replaceAll("%2F", "/")}`;
    if (place === null || newPlace === place) history.replaceState(null, "", address);
    else history.pushState(null, "", address);
  }
  if (place !== null && newPlace.split("/")[0] !== place.split("/")[0]) {
    window.scrollTo(0, 0);
    document.getElementById("heading")?.focus({ preventScroll: true });
  }
  place = newPlace;
}

window.addEventListener("popstate", () => {
  sendTyped();
  send({ action: "go", value: placeInAddress(), fromHistory: true });
});

new MutationObserver(keepPlace).observe(document.body, { childList: true, subtree: true });

Shiny.addCustomMessageHandler("answered", (answer) => {
  arrive(answer.place);
  isAnswered = true;
  sendNext();
});

jQuery(document).on("shiny:disconnected", () => {
  document.getElementById("gone").hidden = false;
  for (const part of document.querySelectorAll("header, main")) part.inert = true;
});
