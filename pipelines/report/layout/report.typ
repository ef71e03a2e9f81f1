// Lays out the blocks of model.py. They come as JSON, and their strings are never evaluated.
#let report = json(bytes(sys.inputs.report))
#let navy = rgb("#17324D")
#let muted = rgb("#56616D")
#let rule = 0.4pt + rgb("#CDD3DA")

// A long name with no spaces must still wrap inside its cell: at its joints, if it has any.
#let words(string) = string.replace(regex("[^\s]{24,}"), long => {
  let jointed = long.text.replace(regex("[._/]"), joint => joint.text + "\u{200B}")
  jointed.replace(regex("[^\u{200B}]{18,}"), run => run.text.clusters().join("\u{200B}"))
})

#set document(title: report.title, date: none)
#set text(font: "DejaVu Sans", size: 8.3pt, lang: "en", fill: rgb("#1A1F24"), ligatures: false)
#set par(leading: 0.55em, spacing: 0.9em)
#set list(spacing: 0.65em, indent: 1pt)
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 16mm, bottom: 19mm),
  footer: context {
    set text(6.8pt, fill: muted)
    line(length: 100%, stroke: rule)
    v(-3pt)
    grid(
      columns: (1fr, auto),
      gutter: 8mm,
      report.footer,
      [Page #counter(page).display() of #counter(page).final().first()],
    )
  },
)
#set page(height: auto, margin: 6mm, footer: none) if report.one_sheet
#show heading: set text(fill: navy)
#show heading.where(level: 1): set text(14pt)
#show heading.where(level: 1): set block(above: 0pt, below: 9pt)
#show heading.where(level: 2): set text(9.8pt)
#show heading.where(level: 2): set block(above: 13pt, below: 6.5pt)
#show heading.where(level: 3): set text(8.3pt)

#let sign(state, size) = {
  let look = report.looks.at(state)
  let mark = text(0.68 * size, fill: white, weight: "bold", look.sign)
  box(width: size, height: size, radius: 22%, fill: rgb(look.ink), align(center + horizon, mark))
}

#let overline(string) = block(below: 7pt, text(8pt, fill: muted, words(string)))

#let paragraph(it) = {
  set text(7pt, fill: muted) if it.small
  if it.lead != "" [#strong(words(it.lead)) ]
  words(it.text)
}

#let cell(it) = {
  let body = if it.strong { strong(words(it.text)) } else { words(it.text) }
  if it.state != none {
    let label = text(fill: rgb(report.looks.at(it.state).ink), weight: "bold", it.text)
    body = grid(columns: 2, gutter: 3.5pt, move(dy: -1.6pt, sign(it.state, 9pt)), label)
  }
  body
  if it.note != "" { block(above: 3.6pt, text(6.6pt, fill: muted, words(it.note))) }
}

#let picture(it) = block(breakable: false, {
  if it.title != "" { block(below: 3pt, text(8pt, weight: "bold", it.title)) }
  let caption = text(6.8pt, fill: muted, words(it.caption))
  if it.svg == none {
    block(above: 5pt, width: 100%, inset: 7pt, fill: rgb("#F3F5F7"), caption)
  } else {
    block(spacing: 3pt, image(bytes(it.svg), format: "svg", width: 100%, alt: it.title))
    if it.caption != "" { caption }
  }
})

#let layouts = (
  title: it => {
    overline(it.above)
    block(below: 8pt, text(if it.text.len() > 45 { 13pt } else { 19pt }, navy, strong(words(it.text))))
    block(below: 10pt, it.below)
  },
  heading: it => {
    if it.level == 1 and not report.one_sheet { pagebreak(weak: true) }
    if it.above != "" { overline(it.above) }
    let entry = if it.above == "" { it.text } else { it.above + ": " + it.text }
    heading(level: it.level, supplement: words(entry), words(it.text))
  },
  paragraph: it => par(paragraph(it)),
  banner: it => {
    let look = report.looks.at(it.state)
    block(width: 100%, inset: 8pt, radius: 2pt, fill: rgb(look.tint), breakable: false, grid(
      columns: (auto, 1fr),
      gutter: 8pt,
      align: horizon,
      sign(it.state, 22pt),
      [#text(11pt, rgb(look.ink), strong(it.label)) #block(above: 5pt, words(it.text))],
    ))
  },
  bullets: it => list(..it.items.map(paragraph)),
  table: it => {
    set text(7.6pt)
    // A row stays on one page, unless a note in it is so long that it might not fit on any.
    let is-long = it.rows.flatten().any(one => one.text.len() + one.note.len() > 600)
    set table.cell(breakable: is-long)
    let has-header = it.columns.any(column => column.heading != "")
    let header = it.columns.map(column => text(6.8pt, navy, strong(column.heading)))
    block(breakable: is-long or it.rows.len() > 14, sticky: it.has-footnote, table(
      columns: it.columns.map(column => column.width * 1fr),
      align: (x, y) => {
        let side = if it.columns.at(x).right { right } else { left }
        side + if has-header and y == 0 { bottom } else { top }
      },
      inset: (x: 3.5pt, y: 3.8pt),
      stroke: (x, y) => (bottom: rule, top: if y == 0 and not has-header { rule }),
      fill: (x, y) => if has-header and y == 0 { rgb("#EEF2F6") },
      ..if has-header { (table.header(..header),) },
      ..it.rows.flatten().map(cell),
    ))
  },
  pictures: it => grid(
    columns: (1fr,) * it.across,
    column-gutter: 6mm,
    row-gutter: 11pt,
    ..it.items.map(picture),
  ),
  tableofcontents: it => {
    pagebreak(weak: true)
    block(below: 9pt, text(14pt, navy, strong[Contents]))
    show outline.entry: entry => link(
      entry.element.location(),
      entry.indented(none)[#entry.element.supplement #box(width: 1fr, entry.fill) #entry.page()],
    )
    outline(title: none, depth: 1)
  },
)

#let lay-out(blocks) = for (it, next) in blocks.zip(blocks.slice(1) + ((:),)) {
  layouts.at(it.kind)(it + (has-footnote: next.at("small", default: false)))
}

#let is-chapter(it) = it.kind == "tableofcontents" or it.at("level", default: 0) == 1
#let first-chapter = report.blocks.position(is-chapter)

// The summary is cut to about a page. If long names still make it more, it is set smaller.
#if first-chapter > 0 {
  layout(room => {
    let blocks = report.blocks.slice(0, first-chapter)
    let summary(share) = block(width: room.width / share, lay-out(blocks))
    let fits(share) = share * measure(summary(share)).height < room.height
    let share = range(100, 50, step: -3).map(percent => percent / 100).find(fits)
    if share == none { return lay-out(blocks) }
    // Placed, since it is larger than the page until it has been scaled.
    let page-one = block(width: room.width / share, height: room.height / share, summary(share))
    place(scale(share * 100%, origin: top + left, page-one))
  })
}
#lay-out(report.blocks.slice(first-chapter))
