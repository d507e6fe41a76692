# The aluminium cantilever, with one Slurm job for each CalculiX run. Units: N, mm, s, tonnes.
#   egd run cantilever.yaml                   the driver on the login node
#   sbatch driver.sbatch cantilever.yaml      the driver as a job
#   egd run cantilever.yaml --backend local   no cluster

variables:
  width: [10, 50]
  height: [10, 60]

constants: {length: 800, load: 200, modulus: 68900, density: 2.70e-9}

objectives: {volume: minimize, deflection: minimize}

constraints:
  - deflection <= 3

simulator:
  command: [ccx, -i, beam]
  templates: {beam.inp: ../calculix_cantilever/beam.template.inp}
  fail_on: "*ERROR"
  timeout: 5min
  outputs:
    volume: {file: beam.dat, after: total volume, column: 1}
    deflection: {file: beam.dat, after: displacements, column: 4, reduce: absmax}

optimizer: {max_evals: 60, pop_size: 20, seed: 1}

run:
  backend: slurm
  workers: 8
  slurm:
    time: 10min                 # above the simulator's timeout
    cpus: 1
    memory: 1G
    # partition: compute
    # account: wings
    # options: [--qos=short]
    setup:
      # - module load calculix
      - export OMP_NUM_THREADS=$SLURM_CPUS_PER_TASK
