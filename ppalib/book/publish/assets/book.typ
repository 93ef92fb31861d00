$-- The PDF's Pandoc template, for both routes. Quarto's own filters rely on the names callout, part,
$-- appendices, equation-numbering and theorem-*, and on the figure kinds quarto-float-*.
#let accent = rgb("#17557e")
#let muted = luma(95)
#let text-width = 164mm
#let hairline = 0.5pt + luma(190)
#let horizontalrule = line(length: 100%, stroke: hairline)
#let divider() = horizontalrule

// Numbers that count within a chapter or an appendix.
#let in-appendix = state("in-appendix", false)
#let theorem-inherited-levels = 1
#let theorem-numbering(at) = if in-appendix.at(at) { "A.1" } else { "1.1" }
#let in-chapter(at, n) = numbering(theorem-numbering(at), counter(heading).at(at).first(), n)
#let equation-numbering = n => "(" + in-chapter(here(), n) + ")"
#let floats = ("quarto-float-fig", "quarto-float-tbl")

// A part has no page of its own: it is named above its first chapter and in the contents.
#let pending-part = state("pending-part", none)
#let parts = counter("parts")
#let part(numbered: true, title) = {
  if numbered { parts.step() }
  context pending-part.update(if numbered [Part #parts.display("I") · #title] else { title })
}
#let is-divider(it) = it.numbering == none and in-appendix.at(it.location())
#let appendices(title, hide-parent: false, body) = {
  in-appendix.update(true)
  counter(heading).update(0)
  part(numbered: false, title)
  set heading(numbering: "A.1")
  show heading.where(level: 1, numbering: none): none // Quarto's divider
  body
}

// Short things stay on one page; long ones break. Measuring is slow, so listings and tables count their lines instead.
#let together(limit, body) = layout(size => block(
  width: 100%,
  breakable: measure(body, width: size.width).height > limit,
  body,
))

#let callout(body: [], title: [], kind: none, icon_color: none, ..unused) = {
  let colours = (callout-note: accent, callout-tip: rgb("#2e7d5b"), callout-warning: rgb("#b4600a"))
  // Quarto names no kind, so take the colour of the nearest hue.
  let distance(colour) = calc.abs(color.hsl(colour).components().first() - color.hsl(icon_color).components().first())
  let colour = if kind == none { colours.values().sorted(key: distance).first() } else { colours.at(kind) }
  together(5cm, block(width: 100%, inset: (left: 10pt, y: 4pt), stroke: (left: 2pt + colour.lighten(30%)), {
    block(sticky: true, below: 0.8em, text(fill: colour, weight: "bold", title))
    body
  }))
}
#let statement(body) = block(above: 1.3em, together(5cm, body))
#let proved = [#box(width: 1fr)#sym.wj#h(1em)#sym.wj#sym.square.stroked]

// An answer leaves a pointer where it stood, and is set at the back. Each end names the other's page.
#let page-of(name) = context link(label(name))[page #counter(page).at(label(name)).first()]
#let answer(n) = block(above: 0.7em, text(9.5pt, fill: muted)[
  #metadata(n)#label("answer-" + str(n))Answer on #page-of("solution-" + str(n)).
])
#let solution(n, title) = block(above: 1.8em, sticky: true)[
  #metadata(n)#label("solution-" + str(n))#strong(title)
  #h(1fr) #text(9.5pt, fill: muted)[from #page-of("answer-" + str(n))]
]
// It counts as one more appendix, so that a figure or table in an answer has a number of its own.
#let solutions() = heading[Solutions]

#let data-note(body) = block(width: 100%, inset: 8pt, radius: 2pt, fill: rgb("#f7f3e8"), text(9.5pt, body))

#let exercise = none
$for(header-includes)$
$header-includes$
$endfor$
// Quarto sets an exercise in italics, which a second emphasis undoes.
#let italic-exercise = exercise
#let exercise(..options, body) = italic-exercise(..options, emph(body))

#set document(title: [$title$])
#set text(font: "Libertinus Serif", size: 11pt, lang: "en", region: "gb")
#set par(justify: true, leading: 0.62em, spacing: 1.05em)
#set list(indent: 0.6em)
#set enum(indent: 0.6em)
#show link: set text(fill: accent, hyphenate: false)
#show ref: set text(fill: accent)
#let words(it) = if it.has("text") { it.text } else if it.has("body") { words(it.body) } else {
  it.at("children", default: ()).map(words).sum(default: " ")
}
// A paragraph that stops in mid-sentence, or at a colon, stays with the equation, list or code that it leads to.
#let ending(it) = if it.has("text") { it.text } else if it.has("child") { ending(it.child) } else if it.has("children") {
  ending(it.children.at(-1, default: [.]))
} else if it.func() in (emph, strong) { ending(it.body) } else { "." }
#show par: it => if ending(it.body).contains(regex("[a-z,:]$$")) { block(sticky: true, width: 100%, it) } else { it }
#show "EUR/MWh": box
#show ref: it => {
  let target = it.element
  if target == none { return it }
  if target.func() == block { // Quarto sets a remark as a plain block that starts with its number
    return link(it.target, [#it.supplement~#words(target).find(regex("([A-Z0-9]+[.])?[0-9]+"))])
  }
  let counted = if target.func() == math.equation {
    math.equation
  } else if target.func() == figure and target.kind in floats {
    figure.where(kind: target.kind)
  } else { return if target.func() == figure { box(it) } else { it } } // Quarto's theorems
  let at = target.location()
  link(at, [#if it.supplement != [] [#it.supplement~]#in-chapter(at, counter(counted).at(at).first())])
}

#set page(
  paper: "a4",
  margin: (x: (210mm - text-width) / 2, top: 27mm, bottom: 25mm),
  header: context {
    let titles = heading.where(level: 1)
    let it = query(titles.before(here())).at(-1, default: none)
    let next = query(titles.after(here())).find(it => not is-divider(it))
    if it != none and (next == none or next.location().page() > here().page()) {
      let number = if it.numbering != none { numbering(it.numbering, ..counter(heading).at(it.location())) + h(0.6em) }
      text(9pt, fill: muted)[$title$ #h(1fr) #number#emph(it.body)]
    }
  },
  footer: context align(center, text(9.5pt, fill: muted, counter(page).display())),
)

#set heading(numbering: "1.1")
#show heading: set text(fill: accent, hyphenate: false)
#show heading: set par(justify: false)
#show heading: set block(above: 1.6em, below: 0.9em)
#show heading.where(level: 2): set text(14pt)
#show heading.where(level: 3): set text(11.5pt)
#show heading.where(level: 1): it => {
  pagebreak(weak: true)
  counter(math.equation).update(0)
  for kind in floats { counter(figure.where(kind: kind)).update(0) }
  block(above: 0pt, below: 26pt, inset: (top: 16mm, bottom: 11pt), width: 100%, stroke: (bottom: hairline), {
    set text(11pt, weight: "regular", fill: muted)
    if it.numbering != none {
      smallcaps[#if in-appendix.get() [Appendix] else [Chapter] #counter(heading).display(it.numbering)]
      h(1fr)
      if not in-appendix.get() { smallcaps(pending-part.get()) }
    }
    block(above: 12pt, text(24pt, weight: "bold", fill: accent, it.body))
  })
  pending-part.update(none)
}

#show raw: set text(font: "DejaVu Sans Mono")
#show raw.where(block: true): set text(7.7pt)
#let typed = ("python", "bash", "sh", "toml")
#show selector.or(..typed.map(lang => raw.where(block: true, lang: lang))): set text(8.4pt)
#show raw.where(block: true): set par(justify: false)
#show raw.where(block: true): it => block(width: 100%, breakable: it.lines.len() > 10, it, ..if it.lang in typed {
  (inset: 7pt, radius: 2pt, fill: luma(246))
} else {
  (inset: (x: 7pt, y: 2pt), stroke: (left: hairline))
})
#show raw.where(block: false): it => {
  show regex("--[a-z-]+"): box
  it
}

// An equation wider than the text is set in smaller type.
#show math.equation.where(block: true): it => layout(size => {
  let width = measure(it).width
  set text(size: 1em * calc.min(1, size.width / (width + 1pt)))
  block(width: 100%, it)
})

#show box: it => if it.body != none and it.body.func() == image { align(center, it) } else { it }
#set figure(numbering: n => in-chapter(here(), n), gap: 0.8em)
#show figure: set block(breakable: true)
// A tall plot floats, so that text fills the page on which it does not fit. No other figure may overtake it.
#show figure.where(kind: floats.at(0)): it => context {
  let whole = block(breakable: false, width: 100%, above: 1.4em, below: 1.4em, it)
  let (width, height) = measure(it.body, width: text-width)
  if height > 8.5cm and width > 0.9 * text-width { place(auto, float: true, clearance: 2em, whole) } else {
    place.flush()
    whole
  }
}
#show figure.where(kind: floats.at(1)): set figure.caption(position: top)
#show figure.where(kind: floats.at(1)): it => block(above: 1.4em, below: 1.4em, width: 100%, it)
#show figure.caption: it => block(sticky: it.position == top, width: 100%, align(left, text(9.5pt)[
  #strong[#it.supplement #context it.counter.display(it.numbering):] #it.body
]))

#show <refs>: set par(hanging-indent: 1.5em, justify: false)

// The faint rules are translucent, as the last one lies on the table's edge.
#set table(inset: (x: 0.5em, y: 0.42em), stroke: (_, y) => (bottom: if y == 0 { 0.5pt } else { 0.3pt + luma(0, 14%) }))
#set table.hline(stroke: 0.5pt)
#set table.cell(breakable: false)
#show table: set text(size: 9.5em / 11, hyphenate: false, number-width: "tabular")
#show table: set par(justify: false)
#show table: it => {
  let rows = it.children.filter(child => child.func() == table.cell).len() / it.columns.len()
  let most = if it.columns.first() == auto { 15 } else { 11 } // columns have set widths where their text wraps
  align(center, block(breakable: rows > most, stroke: (y: 0.8pt), align(left, it)))
}
#show table.cell.where(y: 0): set text(weight: "bold")
#show table.cell.where(y: 0): set align(bottom)

#page(header: none, footer: none, {
  set par(justify: false)
  set text(hyphenate: false)
  v(55mm)
  line(length: 30mm, stroke: 3pt + accent)
  block(above: 24pt, width: 80%, text(32pt, weight: "bold", fill: accent)[$title$])
  block(above: 26pt, width: 80%, text(16pt)[$subtitle$])
  block(above: 40pt, text(13pt)[$for(author)$$author$$sep$, $endfor$])
  block(above: 14pt, text(13pt, fill: muted)[$if(student)$Student edition · $endif$$day$])
  v(1fr)
  line(length: 100%, stroke: hairline)
  text(9.5pt, fill: muted)[$edition$]
})

#show outline.entry.where(level: 1): it => {
  let at = it.element.location()
  if is-divider(it.element) { return }
  if pending-part.at(at) != none {
    block(above: 1.8em, sticky: true, text(fill: accent, smallcaps(pending-part.at(at))))
  }
  block(above: 1.2em, sticky: true, strong(link(at, it.indented(it.prefix(), [#it.body() #h(1fr) #it.page()]))))
}
#{
  show link: set text(fill: black)
  heading(numbering: none, outlined: false)[Contents]
  set text(9.5pt)
  set par(justify: false)
  columns(2, gutter: 9mm, outline(title: none, depth: 2, indent: 1.3em))
}

$for(include-before)$
$include-before$
$endfor$

$body$
