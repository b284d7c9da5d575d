// Sends a dropped file to the station, and opens its result.

import { guard, post, say } from "./commands.js";

const EVALUATION_MS = 600_000;

const controls = document.getElementById("upload");
const form = controls.form;
const chooser = form.elements.file;
const zone = chooser.parentElement;

function refusal(file) {
  const { limit, limitText } = chooser.dataset;
  return file.size > Number(limit) ? `Refused: a file is at most ${limitText}.` : "";
}

function showFile() {
  const [file] = chooser.files;
  zone.querySelector("b").textContent = file?.name ?? "Drop a point file here";
  say(file ? refusal(file) : "", true);
}

// A file that misses the zone would otherwise replace the page.
for (const name of ["dragover", "dragleave", "drop"]) {
  addEventListener(name, (event) => {
    event.preventDefault();
    zone.classList.toggle("over", name === "dragover");
    if (name !== "drop" || controls.disabled) return;
    if (event.dataTransfer.files.length !== 1) return say("Drop one file at a time.", true);
    chooser.files = event.dataTransfer.files;
    showFile();
  });
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const { file, part, serial, probe_radius: radius } = Object.fromEntries(new FormData(form));
  if (refusal(file)) return showFile();
  const query = new URLSearchParams({ name: file.name, part, serial });
  if (radius) query.set("probe_radius", radius);
  for (const input of form.querySelectorAll("[data-tag]")) {
    if (serial.trim() && input.value.trim()) query.append("tag", `${input.dataset.tag}=${input.value}`);
  }
  // With a wrong token the station drops a large upload, and the browser cannot tell why.
  if (!(await post("check-token", {}))) return;
  controls.disabled = true;
  say(`Evaluating ${file.name}…`);
  const reply = await post(`upload?${query}`, file, { wait: EVALUATION_MS });
  dispatchEvent(new Event("token"));
  if (reply?.page) location.assign(reply.page);
  else if (reply) say("The file is stored. Its result will be in the history once a worker is free.");
});

chooser.addEventListener("change", showFile);
// The Back button brings the form back as it was left.
addEventListener("pageshow", showFile);
guard(controls);
