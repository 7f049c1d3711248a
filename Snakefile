"""Every notebook under papermill, then the report, then one step that updates committed files."""

import json
import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(workflow.basedir, "workflow")))
import analyze as own_data
import settings
from publish import outdated


configfile: "config.yaml"


NOTEBOOKS = [path.stem for path in sorted(Path("notebooks").glob("[0-9]*.py"))]
settings.check(config, NOTEBOOKS)
SIZES = config[config["size"]]
OUT = config.get("results", f"results/{config['size']}")
PYTHON = sys.executable
CODE = [
    *sorted(Path("cgm").rglob("*.py")),
    *sorted(Path("notebooks/support").glob("*.py")),
    "paper/published.json",
    "requirements.lock",
]
PUBLISHED = Path(OUT, "published")
if PUBLISHED.exists() and outdated(Path(OUT, "stage")):
    PUBLISHED.unlink()


def shards(wildcards):
    count = SIZES.get(wildcards.name, {}).get("shards", 1)
    return [f"{OUT}/shards/{wildcards.name}.{k}.pickle" for k in range(count) if count > 1]


def parameters(wildcards):
    job = {"shards": [os.path.abspath(path) for path in shards(wildcards)]}
    if "shard" in wildcards.keys():
        job["shard"] = int(wildcards.shard)
    else:
        job["folder"] = os.path.abspath(f"{OUT}/files/{wildcards.name}")
    given = {k: v for k, v in SIZES.get(wildcards.name, {}).items() if k != "shards"}
    return json.dumps({**given, "job": job})


wildcard_constraints:
    name=r"\w+",


localrules:
    all,
    publish,


rule all:
    input:
        PUBLISHED if config["size"] == "full" else f"{OUT}/stage",


rule shard:
    """A share of the cases of a long notebook."""
    input:
        notebook="notebooks/{name}.py",
        code=CODE,
    output:
        OUT + "/shards/{name}.{shard}.pickle",
    params:
        parameters,
    log:
        text=OUT + "/logs/{name}.{shard}.log",
        notebook=OUT + "/logs/{name}.{shard}.ipynb",
    benchmark:
        OUT + "/timings/{name}.{shard}.tsv"
    priority: 1
    resources:
        mem_mb=1000,
        runtime=30,
    shell:
        "{PYTHON:q} workflow/execute.py {input.notebook} {log.notebook:q} {params:q} 2> {log.text:q}"


rule notebook:
    input:
        shards,
        notebook="notebooks/{name}.py",
        code=CODE,
    output:
        files=directory(OUT + "/files/{name}"),
        notebook=OUT + "/notebooks/{name}.ipynb",
    params:
        parameters,
    log:
        OUT + "/logs/{name}.log",
    benchmark:
        OUT + "/timings/{name}.tsv"
    resources:
        mem_mb=1000,
        runtime=30,
    shell:
        "{PYTHON:q} workflow/execute.py {input.notebook} {output.notebook:q} {params:q} 2> {log:q}"


rule report:
    input:
        files=expand(OUT + "/files/{name}", name=NOTEBOOKS),
        text=[*sorted(Path("paper").glob("*.typ")), "paper/references.bib"],
        speed="benchmarks/results.csv",
        script="workflow/report.py",
    output:
        directory(OUT + "/stage"),
    resources:
        mem_mb=1000,
        runtime=5,
    shell:
        "{PYTHON:q} {input.script} {output:q} {input.files:q}"


rule publish:
    """Committed files are not outputs: Snakemake deletes the outputs of a job that fails."""
    input:
        OUT + "/stage",
    output:
        touch(PUBLISHED),
    shell:
        "{PYTHON:q} workflow/publish.py {input:q}"


if os.environ.get("CGM_DATA"):

    rule analyze:
        input:
            f"notebooks/{own_data.NOTEBOOK}.py",
            CODE,
        output:
            own_data.destination(),
        resources:
            mem_mb=2000,
            runtime=60,
        shell:
            "{PYTHON:q} workflow/analyze.py {output:q}"
