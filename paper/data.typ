// The workflow's files, and how the report prints them. By default it reads the committed ones.
#let stage = sys.inputs.at("stage", default: "")
// `make paper` typesets the replication alone, without the part that goes beyond the paper.
#let whole = sys.inputs.at("part", default: "whole") == "whole"
#let beyond = if whole { ref(<beyond>) } else [the full report]
#let facts = json(stage + "/paper/facts.json")
#let printed = json("published.json")
#let rows(name) = csv(stage + "/paper/tables/" + name + ".csv", row-type: dictionary)
// The experiment on the readings is not part of `make paper`, which quotes its committed files.
#let tried-root = sys.inputs.at("readings", default: stage)
#let tried-rows(name) = csv(tried-root + "/paper/tables/" + name + ".csv", row-type: dictionary)
#let tried-facts = json(tried-root + "/paper/facts.json").readings
#let measured(name) = csv("/benchmarks/" + name + ".csv", row-type: dictionary)
#let speed = measured("results")

#let where(table, ..wanted) = table.filter(r => wanted.named().pairs().all(((k, v)) => r.at(k) == v))
#let one(table, ..wanted) = where(table, ..wanted).first()
#let values(table, key) = table.map(r => float(r.at(key)))
#let lowest(table, key) = calc.min(..values(table, key))
#let highest(table, key) = calc.max(..values(table, key).map(calc.abs))

#let num(x, digits: 2) = {
  if x == "" { return [–] }
  let scaled = int(calc.round(calc.abs(float(x)) * calc.pow(10, digits)))
  let text = "0" * calc.max(0, digits + 1 - str(scaled).len()) + str(scaled)
  let point = text.len() - digits
  if float(x) < 0 and scaled > 0 { "−" }
  text.slice(0, point) + if digits > 0 { "." + text.slice(point) }
}
#let num0 = num.with(digits: 0)
#let num3 = num.with(digits: 3)
#let num4 = num.with(digits: 4)
#let up(x, digits: 2) = num(calc.ceil(float(x) * calc.pow(10, digits)) / calc.pow(10, digits), digits: digits)
#let median(xs) = (xs.sorted().at(calc.quo(xs.len() - 1, 2)) + xs.sorted().at(calc.quo(xs.len(), 2))) / 2
#let percent(x) = num0(100 * float(x)) + "%"
#let with-se(r, key, digits: 3) = [#num(r.at(key), digits: digits) (#num(r.at(key + "_se"), digits: digits))]

#let source(notebook) = text(size: 8pt, fill: luma(90))[Made by #raw(notebook).]
// Pictures count as tables, so that all the exhibits share one run of letters.
#let picture(name, notebook, caption, width: 100%) = figure(
  placement: auto,
  kind: table,
  image(stage + "/figures/" + name + ".png", width: width),
  caption: [#caption #source(notebook)],
)
#let ruled(head, body, left-columns: 1, columns: auto, gap: 2.6pt) = {
  set text(size: 8.5pt)
  set par(justify: false)
  table(
    columns: if columns == auto { head.len() } else { columns },
    align: (x, _) => if x < left-columns { left } else { right },
    stroke: none,
    inset: (x: 4.5pt, y: gap),
    table.hline(), table.header(..head.map(strong)), table.hline(stroke: 0.4pt),
    ..body.flatten(), table.hline(),
  )
}
#let sheet(head, body, notebook, caption, ..options) = figure(
  ruled(head, body, ..options),
  placement: auto,
  kind: table,
  caption: [#caption #source(notebook)],
)

// A claim of several numbers takes the worst of their verdicts.
#let overall(verdicts) = {
  let differing = verdicts.filter(v => v == "differs").len()
  if differing > 0 [*differs*#if verdicts.len() > 1 [ (#differing of #verdicts.len())]]
  else if verdicts.all(v => v == "reproduced") [reproduced]
  else [agrees within error]
}
#let verdicts(table, ..keys) = table.map(r => keys.pos().map(k => r.at(k))).flatten()
#let exactly(same) = if same { "reproduced" } else { "differs" }
#let flagged(r, key) = [#num(r.at(key))#if r.at(key + "_verdict") == "differs" [\*] else [#hide[\*]]]
