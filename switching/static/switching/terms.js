// The calendar fills the effective date, and the contract's first day follows it until that is changed.
"use strict";

const [effective, start] = ["effective_date", "contract_start_date"].map((name) => document.querySelector(`[name=${name}]`));
let before = effective.value;

function follow() {
  if (start.value === before) start.value = effective.value;
  before = effective.value;
  for (const day of document.querySelectorAll(".calendar button")) day.setAttribute("aria-pressed", day.value === before);
}

document.querySelector(".calendar").addEventListener("click", ({ target }) => {
  if (!target.value) return;
  effective.value = target.value;
  follow();
});
effective.addEventListener("change", follow);
follow();
