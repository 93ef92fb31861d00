// Lays out the blocks of document.py. They arrive as strings, which Typst prints and never evaluates.
#let blocks = json("blocks.json")
#let accent = rgb("#17557e")
#let muted = luma(95)

#set document(title: blocks.first().text)
#set text(font: "Libertinus Serif", size: 10.5pt, lang: "en", region: "GB")
#set page(paper: "a4", margin: (x: 2cm, y: 2.1cm), footer: context text(8.5pt, fill: muted)[
  Model results on simulated paths. Not a bid or an offer. #h(1fr) #counter(page).display("1 of 1", both: true)
])
#show heading: set text(13pt, fill: accent)
#show heading: set block(above: 1.6em, below: 0.8em)

// A long word, such as a file's name, may break anywhere.
#show regex("\\S{40,}"): word => word.text.clusters().map(box).join()

#let grid-of(item) = {
  set text(9pt, number-width: "tabular")
  let count = item.header.len()
  let columns = if "Underlying" in item.header { (auto,) * 3 + (1.3fr, 1fr) + (auto,) * (count - 6) + (1.3fr,) } else if "Terms" in item.header { (2.4fr, 2.4fr) + (1fr,) * (count - 2) } else { (auto,) + (1fr,) * (count - 1) }
  block(breakable: item.rows.len() > 15, table(
    columns: columns,
    align: (x, y) => (if item.sides.at(x) == "right" { right } else { left }) + (if y == 0 { bottom } else { top }),
    inset: (x: 5pt, y: 3.5pt),
    stroke: (x, y) => if y == 0 { (bottom: 0.8pt + accent) },
    fill: (x, y) => if y > 0 and calc.even(y) { rgb("#f4f6f8") },
    table.header(..item.header.map(strong)),
    ..item.rows.flatten(),
  ))
}

#for (place, item) in blocks.enumerate() {
  if item.kind == "title" { block(below: 0.9em, text(19pt, fill: accent, weight: "bold", item.text)) }
  if item.kind == "subtitle" { block(text(fill: muted, item.text)) }
  if item.kind == "break" { pagebreak(weak: true) }
  if item.kind == "heading" { heading(item.text) }
  if item.kind == "paragraph" {
    block(sticky: blocks.at(place + 1, default: item).kind in ("table", "picture") and place > 2, par(item.text))
  }
  if item.kind == "notice" { block(width: 100%, inset: 8pt, fill: rgb("#f7f3e8"), item.text) }
  if item.kind == "picture" { image(bytes(item.svg), format: "svg", width: 100%, alt: item.alt) }
  if item.kind == "table" { grid-of(item) }
}
