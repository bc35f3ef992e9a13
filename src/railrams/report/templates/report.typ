#let report = json(bytes(sys.inputs.report))
#let (ink, muted, rule, blue, pale) = ("#1c2733", "#5a6673", "#d9dee3", "#1f5c99", "#f4f6f8").map(rgb)
#let fills = (bad: rgb("#f8d7d4"), warn: rgb("#fbe0c3"), mild: rgb("#fdf3cd"), good: rgb("#d9eedf"))
#let edges = (bad: rgb("#a61c1c"), warn: rgb("#d9701a"), mild: rgb("#e8c15a"), good: rgb("#2a7a4b"))

// The bundled font has one weight, so bold is drawn with a thin outline.
#let bold(body, fill: ink) = text(fill: fill, stroke: 0.022em + fill, body)
#let note(body) = if body != none { block(sticky: true, above: 0.6em, below: 0.7em, text(size: 8pt, fill: muted, body)) }

#set document(title: report.title, date: none)
#set text(font: report.font, size: 9.5pt, fill: ink, lang: report.language, hyphenate: false)
#set smartquote(enabled: false)
#set page(paper: "a4", margin: (x: 17mm, top: 18mm, bottom: 20mm))
#show heading.where(level: 1): it => block(
  sticky: true, above: 1.8em, below: 0.9em, width: 100%, inset: (bottom: 5pt), stroke: (bottom: 1pt + ink),
  text(size: 14pt, bold(it.body)),
)
#show heading.where(level: 2): it => block(sticky: true, above: 1.5em, below: 0.7em, text(size: 10pt, bold(it.body)))

#v(38mm)
#text(size: 12pt, bold(report.words.kicker, fill: blue))
#block(above: 1.2em, below: 2em, text(size: 24pt, bold(report.title)))
#for each in report.notes { block(fill: fills.mild, inset: 7pt, radius: 3pt, each) }
#v(6mm)
#grid(columns: (32mm, 1fr), row-gutter: 9pt, ..report.facts.map(((label, value)) => (text(fill: muted, label), value)).flatten())
#v(1fr)
#table(
  columns: (26mm, 1fr, 1fr, 1fr), rows: (8mm, 11mm, 11mm, 18mm), align: horizon, stroke: 0.5pt + muted,
  [], ..report.words.roles.map(bold),
  ..report.words.fields.map(field => (field, [], [], [])).flatten(),
)
#text(size: 8pt, fill: muted, report.version)

#set page(footer: context text(size: 7.5pt, fill: muted, grid(
  columns: (1fr, auto), column-gutter: 2em, report.title, counter(page).display("1 / 1", both: true),
)))
#outline(title: report.words.contents, depth: 1)
#pagebreak()

#if report.findings.len() > 0 {
  heading(report.words.findings)
  for finding in report.findings {
    block(
      breakable: false, width: 100%, fill: pale, inset: 8pt, below: 6pt,
      stroke: (left: 3pt + edges.at(finding.tone, default: muted)),
      grid(columns: (40mm, 1fr), column-gutter: 4mm, bold(finding.question), finding.text),
    )
  }
  text(size: 8pt, fill: muted, report.words.bounds)
}

#let cell(each) = table.cell(breakable: each.text.len() > 300, fill: if each.tone != none { fills.at(each.tone, default: none) }, {
  let body = pad(left: each.indent * 0.9em, if each.strong { bold(each.text) } else { each.text })
  if each.bounds == "" { body } else { stack(spacing: 0.4em, body, text(size: 0.82em, fill: muted, each.bounds)) }
})

#let rows-of(it) = {
  set text(size: 7.4pt * it.size)
  set par(leading: 0.45em)
  let short = it.rows.len() <= 12 and it.rows.flatten().all(each => each.text.len() < 40)
  block(breakable: not (it.grid or short), table(
    columns: it.widths.map(width => width * 1fr),
    inset: (x: 3.5pt, y: 3.2pt),
    align: (x, y) => (if it.columns.at(x).right { right } else { left }) + (if y == 0 { bottom } else { top }),
    stroke: (x, y) => if y == 0 { (bottom: 0.6pt + ink) } else if it.grid { 0.4pt + rule } else { (bottom: 0.4pt + rule) },
    table.header(..it.columns.map(column => bold(column.title, fill: muted))),
    ..it.rows.flatten().map(cell),
  ))
}

// At its own size, or smaller where the page is.
#let chart-of(it) = layout(room => {
  let natural = measure(image(bytes(it.svg), format: "svg"))
  image(bytes(it.svg), format: "svg", width: natural.width * calc.min(0.72, room.width / natural.width, 140mm / natural.height))
})

#let section-of(section) = {
  heading(section.title)
  if section.lead != none { block(section.lead) }
  if section.missing != none {
    block(width: 100%, inset: 7pt, stroke: (paint: muted, thickness: 0.5pt, dash: "dashed"), text(fill: muted, section.missing))
  }
  if section.warnings.len() > 0 {
    block(sticky: section.blocks.len() > 0, width: 100%, fill: rgb("#fffaeb"), inset: 7pt, text(size: 8pt, list(marker: "!", ..section.warnings)))
  }
  note(section.elsewhere)
  for each in section.blocks {
    if each.title != "" { heading(level: 2, outlined: false, each.title) }
    note((each.note, each.at("more", default: none)).filter(line => line != none).join(" "))
    if each.kind == "table" { rows-of(each) } else if each.kind == "chart" { chart-of(each) } else {
      text(size: 8.5pt, list(spacing: 0.9em, ..each.items))
    }
  }
}

// Neighbouring sections that need the width share their landscape pages.
#let runs = report.sections.fold((), (runs, section) => {
  if runs.len() > 0 and section.wide in (none, runs.last().first().wide == true) { runs.last().push(section) } else { runs.push((section,)) }
  runs
})
#pagebreak(weak: true)
#for run in runs {
  if run.first().wide == true { page(flipped: true, run.map(section-of).join()) } else { run.map(section-of).join() }
}
