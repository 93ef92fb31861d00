$-- The Pandoc template of the slides. The level-1 heading is the cover, and each level-2 heading starts a slide.
#let accent = rgb("#17557e")
#let muted = luma(95)

#let callout(body: [], title: [], kind: none) = block(
  width: 100%,
  inset: (x: 12pt, y: 10pt),
  fill: accent.lighten(92%),
  stroke: (left: 3pt + accent),
  [#text(fill: accent, weight: "bold", title) #h(0.4em) #body],
)
#let proved = none
#let data-note(body) = block(width: 100%, inset: 8pt, fill: rgb("#f7f3e8"), text(12pt, body))

#set document(title: [$title$])
#set text(font: "Libertinus Serif", size: 17pt, lang: "en", region: "gb", fill: rgb("#1f2429"))
#set par(leading: 0.55em, spacing: 1.4em)
#set list(marker: text(fill: accent)[•], spacing: 1.1em)
#set enum(spacing: 1.1em)
#set page(
  width: 256mm,
  height: 144mm,
  margin: (x: 15mm, top: 11mm, bottom: 15mm),
  footer-descent: 7mm,
  background: place(left, rect(width: 4mm, height: 100%, fill: accent)),
  footer: context text(9pt, fill: muted)[$title$ #h(1fr) #counter(page).display()],
)
#show strong: set text(fill: accent)

#show heading.where(level: 1): it => page(fill: accent, footer: none, {
  set text(fill: white)
  v(26mm)
  line(length: 30mm, stroke: 3pt + rgb("#e69f00"))
  block(above: 22pt, width: 75%, text(38pt, it.body))
  block(above: 30pt, text(19pt, weight: "regular")[Slides from the book #emph[$title$]])
  v(1fr)
  text(11pt, weight: "regular")[$edition$]
})
#show heading.where(level: 2): it => {
  pagebreak(weak: true)
  block(below: 22pt, text(25pt, fill: accent, it.body))
}

// A wide figure takes the height that the slide's text leaves. Any other stands beside the text.
#let image(path, alt: none, ..size) = std.image(path, alt: alt)
#let rest(body) = block(width: 100%, height: 1fr, below: 0.9em, body)
#let box(body) = body
#let pictured(picture, words) = context {
  let (width, height) = measure(picture)
  set std.image(width: 100%, height: 100%, fit: "contain")
  if width > 1.7 * height { rest(picture) + words } else {
    rest(grid(columns: (1fr, 62mm), rows: 100%, gutter: 6mm, align: horizon, picture, words))
  }
}
#let to-come(_) = rest(rect(width: 100%, height: 100%, stroke: 0.5pt + muted))
// It stands in the footer's line.
#let source(body) = place(bottom + right, dx: -9mm, dy: 7mm + 6pt, block(width: 165mm, text(9pt, fill: muted, body)))
// A table wraps as it does in the book, and shrinks if it must.
#show figure.where(kind: table): it => context {
  let (width, height) = measure(it.body, width: 49 * 16pt)
  let fitted(most) = align(center, scale(
    calc.min(1, 226mm / width, most / height) * 100%,
    reflow: true,
    block(width: width + 0.1pt, height: height, it.body),
  ))
  if height * calc.min(1, 226mm / width) < 75mm { block(width: 100%, fitted(height)) } else { rest(layout(size => fitted(size.height))) }
}

#show raw: set text(font: "DejaVu Sans Mono")
#show raw.where(block: true): it => block(
  width: 100%,
  inset: 9pt,
  fill: if it.lang in ("python", "sh") { luma(245) },
  text(14pt, it),
)

#set table(
  inset: (x: 0.7em, y: 0.45em),
  stroke: (_, y) => (top: if y == 0 { 1pt + accent } else if y > 1 { 0.4pt + luma(215) }, bottom: 1pt + accent),
)
#set table.hline(stroke: 0.6pt + accent)
#show table: set text(16pt, number-width: "tabular")
#show table.cell.where(y: 0): set text(weight: "bold", fill: accent)
#show table.cell.where(y: 0): set align(bottom)
#show "EUR/MWh": std.box

$body$

// For the build to report.
#context {
  let slides = query(heading.where(level: 2))
  let starts = slides.map(it => it.location().page()) + (here().page() + 1,)
  for (i, slide) in slides.enumerate() {
    if starts.at(i + 1) > starts.at(i) + 1 [
      #metadata("the slide on page " + str(starts.at(i)) + " runs over.")<remark>
    ]
  }
}
