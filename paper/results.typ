// The results that more than one part of the report quotes.
#import "data.typ": *

#let small = range(1, 4).map(t => rows("table" + str(t)).map(r => r + (table: str(t)))).flatten()
#let (stars, table8) = ("table4", "table8").map(rows)
// The replication alone shows only the preprocessing that `make paper` runs, whoever builds it.
#let cells = rows("cytometry").filter(r => whole or r.preprocessing in ("centered", "not stated"))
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
#let standardized = where(cells, preprocessing: "standardized", method: "drj")
#let disputed(table, prefix) = table.filter(r => r.at(prefix + "verdict") != r.at(prefix + "first_verdict"))
#let tried-all = tried-rows("readings")
#let reading-count = tried-all.map(r => r.reading).dedup().len()
// `make quick` runs only one reading.
#let tried(reading, result) = where(tried-all, reading: str(reading), result: result).map(r => r.ours).at(0, default: "")
#let again(varied, size) = one(tried-rows("readings_cytometry"), varied: varied, size: size)
#let stuck-share(run) = percent(float(run.stuck) / float(run.chains))
