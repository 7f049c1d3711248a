#import "results.typ": *

#let star-verdict(p) = overall(verdicts(where(table8, p: p, estimator: "drj"), "verdict"))
#let printed-star(p, measure) = printed.table8.at("p=" + p).at(measure).first()
#let others = by-drj.filter(r => r.column != "7.3")
#let shuffled(size) = overall((spread("order", size).verdict,))
#let spokes = one(rows("table8_inclusion"), p: "11", edges: "spokes")
#let close = [#super[†]]
// The mark of a claim in which the first rule would fail a number that the present one passes.
#let marked(table, ..prefixes) = if prefixes.pos().any(k => disputed(table, k) != ()) { close }

#figure(
  ruled(
    ([The paper's claim], [Our figure], [Verdict], [Likely cause]),
    left-columns: 4,
    columns: (1.3fr, 1.2fr, auto, 1.45fr),
    gap: 3pt,
    (
      [The numbers of colored graphs], [#rows("graph_counts").map(r => r.ours).join(" and ")], overall(verdicts(rows("graph_counts"), "verdict")), [],
      [Theorem 5.1: consistency], [both rates within #num(100 * slope-gap, digits: 1)% of the theory], [#overall(verdicts(rows("consistency"), "verdict"))#marked(rows("consistency"), "")], [],
      [Theorem 6.1: a constant], [the same formula, by sympy], exactly(facts.constants.theorem_holds), [],
      [The double jump (DRJ), as printed, finds the Bayes factor], [about #num0(median(inflation)) times too high on Table 4], if calc.min(..inflation) > 2 [*differs*] else [see @errata], [The absolute value that Step 3.4 prints. The printed tables show no such bias, so it may be only in the text.],
      [The single jump (RJ) and corrected DRJ find it], [largest miss: #num(largest-z, digits: 1) standard errors], overall(verdicts(small + stars, "RJ_against_RN", "DRJ_against_RN")), [],
      [Tables 1–3: the values], [other data sets], [cannot be checked], [Theirs were not published.],
      [Table 4: exact values #stars.map(r => num3(r.printed_RN)).join(", ")], stars.map(r => num(r.RN, digits: 5)).join(", "), overall(verdicts(stars, "RN_verdict")), [],
      [Table 4: the estimates], [DRJ's first is #num4(stars.first().DRJ), against #num3(stars.first().printed_DRJ)], [#overall(verdicts(stars, "RJ_verdict", "DRJ_verdict"))#marked(stars, "RJ_", "DRJ_")], [],
      [Tables 5–7: how often each edge is selected], [off by at most #num(calc.max(..by-drj.map(r => ("IP12", "IP13", "IP23").map(k => calc.abs(float(r.at(k)) - float(r.at("printed_" + k))))).flatten()))], [#overall(verdicts(by-drj, "IP12_verdict", "IP13_verdict", "IP23_verdict"))#marked(by-drj, "IP12_", "IP13_", "IP23_")], [],
      [Tables 5–7, eight columns: the true graph in #percent(lowest(others, "printed")) to #percent(highest(others, "printed"))], [#percent(lowest(others, "colored")) to #percent(highest(others, "colored"))], [#overall(verdicts(others, "colored_verdict"))#marked(others, "colored_")], [],
      [Table 7, column 3: in #percent(hard.printed)], percent(hard.colored), overall((hard.colored_verdict,)), [The percentages may ignore the vertex classes. Counted so, we get #percent(hard.edge_classes) (@why-small).],
      [Tables 5–7: timings], [–], [cannot be checked], [Other hardware and language.],
      [Table 8, $p = 8$: accuracy #num3(printed-star("8", "Acc_all"))], num3(accuracy("8").mean), [#star-verdict("8")#marked(where(table8, p: "8", estimator: "drj"), "")], [],
      [Table 8, $p = 11$: accuracy #num3(printed-star("11", "Acc_all")), and #num3(printed-star("11", "dV")) on the vertex ties], [#num3(accuracy("11").mean), and #num3(one(table8, p: "11", estimator: "drj", measure: "dV").mean) on the ties], star-verdict("11"), [*Unexplained.* None of #reading-count readings of the text gives it (@why-star).],
      [The stars' inclusion matrices: #percent(spokes.printed) of the true edges at $p = 11$], [#percent(spokes.ours), and the other rates agree], overall(verdicts(rows("table8_inclusion"), "verdict")), [The same, and unexplained.],
      [Cytometry: #printed.cytometry.edges edges], [#cytometry("drj").edges, or #scatter("order", "edges") over column orders], shuffled("edges"), [],
      [Cytometry: #printed.cytometry.edge_classes edge classes], [#cytometry("drj").edge_classes, or #scatter("order", "edge_classes")], shuffled("edge_classes"), [Their test may have screened tied edges too. Then column orders give #again("order", "edge_classes").min to #again("order", "edge_classes").max classes (@why-cells).],
      [Cytometry: no tied vertices], [#cytometry("drj").vertex_classes classes of 11 vertices], shuffled("vertex_classes"), [],
      [#printed.cytometry.edges_in_common edges shared with Leppä-aho et al.], [#cytometry("drj").with_leppa_aho, with a recomputed graph], [cannot be checked], [Neither list of edges is available.],
    ),
  ),
  kind: table,
  caption: [Each claim, and what became of it. Our figures are those of the corrected algorithm. The causes were found afterward, and are conjectures. "3 of 4" counts the numbers of a claim that differ. #close Differs by the stricter rule that we used first (@rules).],
) <verdicts>
