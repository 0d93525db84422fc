"use strict";
// Each line of the input names the template's lines that took it. This is the way back as well.
const partners = new Map();
function link(from, to) {
  if (!partners.has(from)) partners.set(from, new Set());
  partners.get(from).add(to);
}
for (const row of document.querySelectorAll("[data-partners]")) {
  for (const id of row.dataset.partners.split(" ").filter(Boolean)) {
    const command = document.getElementById(id);
    if (!command) continue;
    link(row, command);
    link(command, row);
  }
}
for (const command of document.querySelectorAll("#template .line")) {
  if (!partners.has(command)) continue;
  const taken = [...partners.get(command)].filter((row) => !row.matches(".stuck"));
  if (taken.length) command.dataset.count = taken.length;
  command.tabIndex = 0;
}

let lit = [];
let turn = 0;
function light(event) {
  const line = event.target.closest(".line");
  if (line === lit[0]) return;
  for (const old of lit) old.classList.remove("lit");
  lit = partners.has(line) ? [line, ...partners.get(line)] : [];
  turn = 0;
  for (const each of lit) each.classList.add("lit");
  if (line?.closest("#input")) lit[1]?.scrollIntoView({ block: "nearest" });
}
// Each click on a command, or Enter, brings the next line that it took into view.
function visit(event) {
  light(event);
  if (lit.length > 1) lit[1 + (turn++ % (lit.length - 1))].scrollIntoView({ block: "center" });
}
const main = document.querySelector("main");
main.addEventListener("mouseover", light);
main.addEventListener("focusin", light);
main.addEventListener("click", visit);
main.addEventListener("keydown", (event) => event.key === "Enter" && visit(event));
for (const fault of [".blamed", ".stuck, .one"]) {
  document.querySelector(fault)?.scrollIntoView({ block: "center" });
}
