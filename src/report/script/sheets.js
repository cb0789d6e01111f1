// Opening and closing the calculation sheets, which sheets.rs compresses where there are many.

const foldedSheets = byId("folded") ? (await inflated(byId("folded").textContent).text()).split("\0") : [];

function setOpen(sheet, isOpen) {
  if (isOpen && "folded" in sheet.dataset) {
    // This is the server's own markup, in which every text is escaped as in the rest of the page.
    sheet.insertAdjacentHTML("beforeend", foldedSheets[sheet.dataset.folded]);
    delete sheet.dataset.folded;
  }
  sheet.open = isOpen;
}

byId("sheets")?.addEventListener("toggle", ({ target }) => setOpen(target, target.open), { capture: true });
for (const [id, isOpen] of [
  ["open-sheets", true],
  ["close-sheets", false],
]) {
  byId(id)?.addEventListener("click", () =>
    document.querySelectorAll(".sheet").forEach((sheet) => setOpen(sheet, isOpen)),
  );
}
