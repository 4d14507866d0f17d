// Every string comes from JSON and is set as plain text.
#let data = json(bytes(sys.inputs.content))
#let (night, soft, rule) = (rgb("#0d2538"), rgb("#52626f"), 0.5pt + rgb("#c9d3db"))

#set document(title: data.title)
#set text(size: 10.5pt, lang: "en", fill: rgb("#16242f"))
#set page(paper: "a4", margin: (x: 20mm, y: 22mm), footer: context text(9pt, soft)[
  #data.reference #h(1fr) Page #counter(page).display("1 of 1", both: true)
])
#show heading: set text(12pt, night)
#show heading: set block(above: 1.5em, below: 0.8em)

#grid(
  columns: (1fr, auto),
  align: (left + bottom, right + bottom),
  text(13pt, night, weight: "bold", data.issuer), text(9.5pt, soft)[#data.reference \ #data.issued],
)
#v(-4pt)
#line(length: 100%, stroke: 1.5pt + rgb("#f5b83d"))
#block(above: 1.4em, below: 1.2em, text(18pt, night, weight: "bold", data.title))

#for part in data.blocks {
  if "text" in part {
    par(part.text)
  } else if "heading" in part {
    heading(part.heading)
  } else if "pairs" in part {
    table(
      columns: (32%, 68%),
      stroke: (x, y) => (bottom: rule),
      inset: (x: 0pt, y: 5pt),
      ..part.pairs.pairs().map(((label, value)) => (pad(right: 8pt, text(soft, label)), [#value])).flatten(),
    )
  } else if "heads" in part {
    set text(9pt)
    let count = part.heads.len()
    let padded(extra) = table(
      columns: if count > 4 { count } else { (1fr,) * count },
      inset: (x, y) => (y: 5pt, left: 5pt + if x > 0 { extra } else { 0pt }, right: 5pt),
      stroke: (x, y) => (bottom: rule),
      fill: (x, y) => if y == 0 { rgb("#eef2f5") },
      align: (x, y) => if part.is_number.at(x) { right } else { left },
      table.header(..part.heads.map(head => strong(head))),
      ..part.rows.flatten().map(cell => [#cell]),
    )
    // Spare width goes between the columns. Measuring lays a table out twice, so a long one goes without.
    if count > 4 and part.rows.len() <= 100 {
      layout(page => padded(calc.max(0pt, page.width - measure(padded(0pt)).width - 0.1pt) / (count - 1)))
    } else {
      padded(0pt)
    }
  } else {
    block(above: 2em, breakable: false)[#strong(part.signed_by) \ #text(soft, part.capacity)]
  }
}
