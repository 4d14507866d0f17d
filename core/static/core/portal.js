// Every page works without this script. It adds the phone's menu, charts, and a guard against double clicks.
"use strict";

const COLOURS = ["#0b5cad", "#d98a00", "#14805a", "#a9241b", "#6f4bb2", "#52626f", "#0f93a8"];

document.querySelector(".menu-button")?.addEventListener("click", ({ currentTarget: button }) => {
  button.setAttribute("aria-expanded", button.getAttribute("aria-expanded") === "false");
});

document.addEventListener("submit", (event) => {
  if (event.target.method !== "post") return;
  if (event.target.hasAttribute("aria-busy")) event.preventDefault();
  event.target.setAttribute("aria-busy", "true");
});
addEventListener("pageshow", () => {
  for (const form of document.forms) form.removeAttribute("aria-busy");
});

function trace(series, index) {
  const color = COLOURS[index % COLOURS.length];
  return {
    name: series.name,
    y: series.y,
    ...(series.x.length ? { x: series.x } : { x0: series.start, dx: series.step_minutes * 60000 }),
    type: series.shape === "bars" ? "bar" : "scatter",
    mode: series.shape === "dots" ? "markers" : "lines",
    marker: { color },
    // An interval is named by its end, so its value holds to the left of its point.
    line: { color, width: 1.4, shape: series.shape === "steps" ? "vh" : "linear", dash: series.shape === "dashed" ? "dot" : "solid" },
    yaxis: series.on_second_axis ? "y2" : "y",
  };
}

function draw(box) {
  const chart = JSON.parse(box.querySelector("script").textContent);
  const axis = { gridcolor: "#e9edf1", zerolinecolor: "#b4c0ca", automargin: true, hoverformat: ",.3~f" };
  const isTimed = chart.series.some((series) => series.start || /^\d{4}-\d\d-\d\d/.test(series.x[0]));
  const layout = {
    margin: { l: 10, r: 15, t: 10, b: 10 },
    font: { family: getComputedStyle(box).fontFamily, size: 12, color: "#52626f" },
    xaxis: { type: isTimed ? "date" : "category", showgrid: false, automargin: true, nticks: isTimed ? 0 : 12 },
    yaxis: { ...axis, title: { text: chart.unit }, rangemode: chart.from_zero ? "tozero" : "normal", separatethousands: true },
    yaxis2: { ...axis, title: { text: chart.second_unit }, overlaying: "y", side: "right", showgrid: false },
    showlegend: chart.series.length > 1,
    legend: { orientation: "h", yanchor: "bottom", y: 1.02 },
    hovermode: "x unified",
    barmode: "relative",
  };
  Plotly.newPlot(box, chart.series.map(trace), layout, { displayModeBar: false, responsive: true });
}

const charts = document.querySelectorAll(".chart");
if (charts.length) {
  const library = document.createElement("script");
  library.src = charts[0].dataset.library;
  library.onload = () => charts.forEach(draw);
  document.head.append(library);
}
