# make FLAGS="--profile workflow/slurm". The rules state their own memory and time.
executor: slurm
jobs: 50
latency-wait: 60
# Add your site's settings here:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: short
