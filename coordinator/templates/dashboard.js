// Keeps the page current. The server renders and escapes everything; this only puts it in place.
"use strict";

// fetch() refuses an address with a password in it, which the page's own may have.
const base = location.origin + location.pathname;

async function read(address, milliseconds) {
  const response = await fetch(new URL(address, base), { signal: AbortSignal.timeout(milliseconds) });
  const text = await response.text();
  if (!response.ok) throw new Error(text);
  return text;
}

// What has not changed is left alone, and so keeps its selection and focus.
const shown = new Map();
function show(id, html) {
  if (shown.get(id) !== html) document.getElementById(id).innerHTML = html;
  shown.set(id, html);
}

async function refreshStatus() {
  const offline = document.getElementById("offline");
  try {
    const page = new DOMParser().parseFromString(await read(location.search, 15_000), "text/html");
    document.title = page.title;
    for (const section of page.querySelectorAll("[data-live]")) show(section.id, section.innerHTML);
    offline.hidden = true;
  } catch {
    offline.hidden = false;
  }
}

async function refreshCurves() {
  const link = document.querySelector("#chosen a");
  if (link) show("curves", await read(link.getAttribute("href"), 600_000));
}

async function repeat(refresh, milliseconds) {
  for (;;) {
    if (!document.hidden) await refresh().catch(console.warn);
    await new Promise((resolve) => setTimeout(resolve, milliseconds));
  }
}

repeat(refreshStatus, 1000);
repeat(refreshCurves, 2000);
