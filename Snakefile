"""Every notebook under papermill, then the report, then one step that updates committed files."""

import json
import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(workflow.basedir, "workflow")))
import depends
import settings
from publish import outdated


configfile: "config.yaml"


NOTEBOOKS = [path.stem for path in sorted(Path("notebooks").glob("[0-9]*.py"))]
settings.check(config, NOTEBOOKS)
SIZES = config[config["size"]]
OUT = config.get("results", f"results/{config['size']}")
PYTHON = sys.executable
# `make paper` runs these. A name with a suffix is a notebook under the config's `paper` settings.
REPLICATION = [
    f"{name}-paper" if name in config["paper"] else name
    for name in NOTEBOOKS
    if int(name[:2]) <= settings.LAST_OF_PAPER
]
for stage in ("stage", "stage-paper"):
    published = Path(OUT, stage.replace("stage", "published"))
    if published.exists() and outdated(Path(OUT, stage)):
        published.unlink()


def given(wildcards):
    sizes = SIZES.get(wildcards.name, {})
    return sizes | config["paper"][wildcards.name] if wildcards.variant else sizes


def shards(wildcards):
    run = wildcards.name + wildcards.variant
    return [f"{OUT}/shards/{run}.{k}.pickle" for k in range(given(wildcards).get("shards", 0))]


def parameters(wildcards):
    job = {"shards": [os.path.abspath(path) for path in shards(wildcards)]}
    if "shard" in wildcards.keys():
        job["shard"] = int(wildcards.shard)
    else:
        job["folder"] = os.path.abspath(f"{OUT}/files/{wildcards.name}{wildcards.variant}")
    values = {key: value for key, value in given(wildcards).items() if key != "shards"}
    return json.dumps({**values, "job": job})


wildcard_constraints:
    name=r"\w+",
    variant="(-paper)?",


localrules:
    all,
    paper,
    publish,


FULL = config["size"] == "full"
GOAL = f"{OUT}/published" if FULL else f"{OUT}/stage"


rule all:
    input:
        GOAL,


rule paper:
    input:
        GOAL + "-paper",
    message:
        "The replication is in %spaper/replication.pdf" % ("" if FULL else f"{OUT}/stage-paper/")


rule shard:
    """A share of the cases of a notebook's experiment."""
    input:
        notebook=ancient("notebooks/{name}.py"),  # `digest` stands for the part that matters
        code=lambda wildcards: depends.of_experiment(wildcards.name),
    output:
        OUT + "/shards/{name}{variant}.{shard}.pickle",
    params:
        values=parameters,
        digest=lambda wildcards: depends.experiment_digest(f"notebooks/{wildcards.name}.py"),
    log:
        text=OUT + "/logs/{name}{variant}.{shard}.log",
        notebook=OUT + "/logs/{name}{variant}.{shard}.ipynb",
    benchmark:
        OUT + "/timings/{name}{variant}.{shard}.tsv"
    priority: 1
    resources:
        mem_mb=1000,
        runtime=30,
    shell:
        "{PYTHON:q} workflow/execute.py {input.notebook} {log.notebook:q} {params.values:q} 2> {log.text:q}"


rule notebook:
    input:
        shards,
        notebook="notebooks/{name}.py",
        code=lambda wildcards: depends.of_notebook(wildcards.name),
    output:
        files=directory(OUT + "/files/{name}{variant}"),
        notebook=OUT + "/notebooks/{name}{variant}.ipynb",
    params:
        parameters,
    log:
        OUT + "/logs/{name}{variant}.log",
    benchmark:
        OUT + "/timings/{name}{variant}.tsv"
    resources:
        mem_mb=1000,
        runtime=30,
    shell:
        "{PYTHON:q} workflow/execute.py {input.notebook} {output.notebook:q} {params:q} 2> {log:q}"


rule report:
    input:
        files=lambda wildcards: [
            f"{OUT}/files/{name}" for name in (REPLICATION if wildcards.variant else NOTEBOOKS)
        ],
        text=[*sorted(Path("paper").glob("*.typ")), "paper/references.bib"],
        speed=sorted(Path("benchmarks").glob("*.csv")),
        quoted=lambda wildcards: ["paper/tables/readings.csv"] if wildcards.variant else [],
        script="workflow/report.py",
    output:
        directory(OUT + "/stage{variant}"),
    resources:
        mem_mb=1000,
        runtime=5,
    shell:
        "{PYTHON:q} {input.script} {output:q} {input.files:q}"


rule publish:
    """Committed files are not outputs: Snakemake deletes the outputs of a job that fails."""
    input:
        OUT + "/stage{variant}",
    output:
        touch(OUT + "/published{variant}"),
    shell:
        "{PYTHON:q} workflow/publish.py {input:q}"
