// The results that more than one part of the report quotes.
#import "data.typ": *

#let small = range(1, 4).map(t => rows("table" + str(t)).map(r => r + (table: str(t)))).flatten()
#let (stars, table8, cells) = ("table4", "table8", "cytometry").map(rows)
#let selections = ("table5", "table6", "table7").map(rows).flatten()
#let by-drj = where(selections, estimator: "drj")
#let accuracy(p) = one(table8, p: p, estimator: "drj", measure: "Acc_all")
#let cytometry(method) = one(cells, preprocessing: "centered", method: method)
#let hard = one(by-drj, column: "7.3")
#let spread(varied, size) = one(rows("cytometry_spread"), varied: varied, size: size)
#let scatter(varied, size) = [#num(spread(varied, size).mean, digits: 1) ± #num(spread(varied, size).std, digits: 1)]
#let reading(name) = one(rows("cytometry_readings"), reading: name)
#let pace(work) = one(speed, work: work).value
#let slope-gap = calc.max(..rows("consistency").map(r => calc.abs(float(r.slope) / float(r.theory) - 1)))
#let largest-z = calc.max(..("RJ_z", "DRJ_z").map(k => highest(small + stars, k)))
#let absolute = rows("absolute_value").first()
#let inflation = rows("absolute_value").map(r => float(r.absolute) / float(r.RN))
// `make paper` and `make quick` run only the main preprocessing.
#let standardized = where(cells, preprocessing: "standardized", method: "drj")
#let stuck-share(run) = percent(float(run.stuck) / float(run.chains))
