// Both pages work without this script. It adds keys and turns the review in place, and on a provider's answer it
// keeps the ticks together and shows each episode's evidence beside them.
"use strict";

async function fetchPage(url, options) {
  const answer = await fetch(url, options);
  return { url: answer.url, page: new DOMParser().parseFromString(await answer.text(), "text/html") };
}

function replacePart(old, part) {
  for (const chart of old.querySelectorAll(".js-plotly-plot")) Plotly.purge(chart);
  // Parsed apart from the page, what is meant for a browser without scripts would show.
  for (const each of part.querySelectorAll("noscript")) each.remove();
  old.replaceWith(part);
}

const isPlainClick = (event) => !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);

function review() {
  const within = (selector) => document.querySelector(`#review ${selector}`);
  const spoken = Object.assign(document.createElement("p"), { className: "unseen", ariaLive: "polite" });
  // Keys that came while a page was on its way. Each is meant for the page that follows the key before it.
  const waiting = [];
  let isBusy = false;

  function say(text) {
    waiting.length = 0;
    spoken.textContent = text;
    Object.assign(within("[role=status]") ?? {}, { textContent: text, className: "error" });
  }

  function settle() {
    const list = within(".episodes"), current = within(".episodes [aria-current]");
    list.scrollTop = current.offsetTop - (list.clientHeight - current.offsetHeight) / 2;
    within("#keys").checked = localStorage.reviewKeys !== "off";
  }

  async function turn(url, options) {
    isBusy = true;
    const answer = await fetchPage(url, options).catch(() => null);
    isBusy = false;
    const part = answer?.page.getElementById("review");
    if (!part) {
      for (const form of document.forms) form.removeAttribute("aria-busy");
      drawCharts();
      const refusal = answer?.page.querySelector(".errors ul")?.textContent.trim();
      return say(`${refusal ?? "The portal did not answer as expected."} Reload the page to see how the case stands.`);
    }
    // A reason that is being written goes along.
    for (const typed of options ? [] : document.querySelectorAll("#review [name=reason]")) {
      const same = part.querySelector(`[name=decision][value=${typed.form.decision.value}]`);
      if (same && typed.value !== typed.defaultValue) same.form.reason.value = typed.value;
    }
    replacePart(document.getElementById("review"), part);
    document.querySelector("main > .notes")?.replaceWith(answer.page.querySelector("main > .notes"));
    history.replaceState(null, "", answer.url);
    document.title = answer.page.title;
    spoken.textContent = options ? within("[role=status]")?.textContent : "";
    settle();
    within(".evidence h2").focus({ preventScroll: true });
    while (waiting.length && !isBusy) press(waiting.shift());
    if (!isBusy) drawCharts();
  }

  function press(key) {
    const control = within(`[data-key="${key}"]`);
    if (control) control.click();
    else if ("CE".includes(key) && within(".decision details")) say("Nothing is changed: this episode is decided already.");
  }

  document.addEventListener("keydown", (event) => {
    const key = event.key?.toUpperCase(), isTyping = event.target.matches("textarea, select, input:not([type=checkbox])");
    if (key === "ESCAPE" && event.target.name === "reason") within(".evidence h2").focus();
    if (!/^[CEUJK]$/.test(key) || isTyping || event.ctrlKey || event.metaKey || event.altKey || !within("#keys").checked) return;
    event.preventDefault();
    // A key that is held down may move, but never decides.
    if (event.repeat && (isBusy || !"JK".includes(key))) return;
    if (isBusy) waiting.push(key);
    else press(key);
  });
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[data-in-place]");
    if (!link || !isPlainClick(event)) return;
    event.preventDefault();
    if (!isBusy) turn(link.href);
  });
  document.addEventListener("submit", (event) => {
    if (!event.target.matches("[data-in-place]")) return;
    event.preventDefault();
    if (!isBusy) turn(event.target.action, { method: "POST", body: new URLSearchParams(new FormData(event.target)) });
  });
  document.addEventListener("change", ({ target }) => {
    if (target.id === "keys") localStorage.reviewKeys = target.checked ? "on" : "off";
  });
  document.body.append(spoken);
  settle();
}

function answer(form) {
  const all = form.querySelector("[data-all]");
  const wholes = [...form.querySelectorAll(".boxes li > label input")];
  const partsOf = (box) => (box === all ? wholes : wholes.includes(box) ? [...box.closest("li").querySelectorAll("details input")] : []);

  function tickDown(box) {
    for (const part of partsOf(box)) {
      part.checked = box.checked;
      tickDown(part);
    }
  }

  function sumUp() {
    for (const box of [...wholes, all]) {
      const parts = partsOf(box);
      if (!parts.length) continue;
      box.checked = parts.every((part) => part.checked);
      box.indeterminate = !box.checked && parts.some((part) => part.checked || part.indeterminate);
    }
    // Where some episodes have no box, all that have one are not all of the notice.
    if (all.matches("[data-beyond]")) all.checked &&= isAllChosen;
    const ticked = [...form.querySelectorAll("[data-count]:checked")];
    const sum = (name) => ticked.reduce((total, box) => total + Number(box.dataset[name]), 0);
    const php = sum("php").toLocaleString("en-PH", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
    form.querySelector("[data-ticked]").textContent = `${sum("count").toLocaleString("en-PH")} ticked, for PHP ${php}`;
  }

  let isAllChosen = all.checked;
  form.addEventListener("change", ({ target }) => {
    if (!target.matches("input[name=intervals]")) return;
    isAllChosen = target === all && all.checked;
    tickDown(target);
    sumUp();
  });
  form.addEventListener("click", async (event) => {
    const link = event.target.closest("[data-evidence]");
    if (!link || !isPlainClick(event)) return;
    event.preventDefault();
    const item = link.closest("li");
    form.querySelector(".boxes [aria-current]")?.removeAttribute("aria-current");
    item.ariaCurrent = "true";
    const found = await fetchPage(link.href).catch(() => null);
    if (!item.ariaCurrent) return;
    const part = found?.page.querySelector(".evidence > div:last-child");
    if (!part) return open(link.href);
    form.querySelector(".evidence h2").textContent = `Evidence for ${item.querySelector("b").textContent}`;
    replacePart(form.querySelector(".evidence > div"), part);
    drawCharts();
    form.querySelector(".evidence h2").scrollIntoView({ block: "nearest" });
  });
  for (const box of [all, ...wholes]) if (box.checked) tickDown(box);
  sumUp();
}

if (document.getElementById("review")) review();
if (document.querySelector("#answer [data-all]")) answer(document.getElementById("answer"));
