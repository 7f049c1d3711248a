"""The paper, and nothing else. It imports nothing from the rest of `cgm`.

With the paper open, read these files in this order.

==============================================  ============================================
Section 1, the number of colored graphs         model/space.py
Section 2, colored graphs and free elements     model/graph.py
Section 2, the prior of equation (1)            model/prior.py, model/data.py
Section 2, completion and equation (2)          distribution/completion.py
Section 3, the search: Steps 1, 2.a to 3.a      search/stepwise.py
Section 4, RJ and DRJ: Steps 1.1 to 3.5         evidence/jump.py, evidence/jump_move.py
Section 4, "sample K", which the paper cites    distribution/sampler.py
Theorem 6.1, and the other exact constants      evidence/closed_form.py
Section 6.2.2, the measures of recovery         search/measures.py
Section 7, the likelihood-ratio screen          search/stepwise.py, distribution/likelihood.py
==============================================  ============================================

The other files serve those, where the paper cites a sampler or has no formula for a constant.
docs/methods.md holds their mathematics, and a tag such as (P2) in a docstring names a formula
there. runtime/ is plumbing, which a reader can skip.
"""
