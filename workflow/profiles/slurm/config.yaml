# Needs snakemake-executor-plugin-slurm, and a work directory that all nodes see.
# Add your site's slurm_account and slurm_partition under default-resources.
executor: slurm
jobs: 64
latency-wait: 60
rerun-incomplete: true

default-resources:
  mem_mb: 8000
  runtime: 240

# Each unit asks for one GPU, which `--backend auto` then uses.
set-resources:
  unit:
    gres: "'gpu:1'"
  attempt:
    mem_mb: 32000
