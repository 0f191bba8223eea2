// A click on a heading sorts by its column, and another reverses the order. Empty cells stay last.
const collator = new Intl.Collator(undefined, { numeric: true });

for (const heading of document.querySelectorAll("th")) {
  heading.addEventListener("click", () => {
    const table = heading.closest("table");
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of table.querySelectorAll("th")) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");

    const compare = heading.classList.contains("number") ? (a, b) => a - b : collator.compare;
    const body = table.tBodies[0];
    const rows = Array.from(body.rows, (row) => ({ row, text: row.cells[heading.cellIndex].textContent }));
    rows.sort((a, b) => (a.text === "") - (b.text === "") || sign * compare(a.text, b.text));
    for (const { row } of rows) body.append(row);
  });
}
