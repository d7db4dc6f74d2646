// Saves a chart that is drawn in the page as a file. A button names the chart's id and the format, "svg" or "png".
"use strict";

const STYLES = ["fill", "fill-opacity", "stroke", "stroke-opacity", "stroke-width", "stroke-dasharray", "font-size", "font-family"];
const PIXELS_PER_UNIT = 2.5;

// Returns the chart as the address of an SVG file that needs no style sheet.
function svgAddress(chart) {
  const copy = chart.cloneNode(true);
  const copies = copy.querySelectorAll("*");
  chart.querySelectorAll("*").forEach((shape, index) => {
    const style = getComputedStyle(shape);
    for (const name of STYLES) copies[index].setAttribute(name, style.getPropertyValue(name));
  });
  const { width, height } = chart.viewBox.baseVal;
  copy.setAttribute("width", width);
  copy.setAttribute("height", height);
  return `data:image/svg+xml;charset=utf-8,${encodeURIComponent(new XMLSerializer().serializeToString(copy))}`;
}

async function pngAddress(chart) {
  const image = new Image();
  image.src = svgAddress(chart);
  await image.decode();
  const canvas = document.createElement("canvas");
  canvas.width = image.width * PIXELS_PER_UNIT;
  canvas.height = image.height * PIXELS_PER_UNIT;
  const context = canvas.getContext("2d");
  context.fillStyle = "#fff";
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.toDataURL("image/png");
}

document.addEventListener("click", async ({ target }) => {
  const button = target.closest("button[data-chart]");
  if (!button) return;
  const { chart: id, format } = button.dataset;
  const chart = document.getElementById(id);
  const href = format === "png" ? await pngAddress(chart) : svgAddress(chart);
  Object.assign(document.createElement("a"), { href, download: `${id}.${format}` }).click();
});
