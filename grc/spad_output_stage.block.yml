id: spad_output_stage
label: Output Stage
category: '[SPAD]'
flags: [python]

parameters:
- id: samp_rate
  label: Sample rate (Hz)
  dtype: real
  default: '50e6'
- id: pulse_decay
  label: Pulse decay (s)
  dtype: real
  default: '0'
- id: bandwidth
  label: Bandwidth (Hz)
  dtype: raw
  default: None
- id: electronic_noise
  label: Electronic noise (counts)
  dtype: real
  default: '0'
- id: seed
  label: Seed
  category: Advanced
  dtype: raw
  default: None
  hide: part

inputs:
- label: counts
  domain: stream
  dtype: float
- domain: message
  id: cmd
  optional: true

outputs:
- label: counts
  domain: stream
  dtype: float

asserts:
- ${ 1 <= samp_rate <= 1e13 }
- ${ 0 <= pulse_decay <= 1 }
- ${ bandwidth is None or 1 <= bandwidth <= 1e15 }
- ${ 0 <= electronic_noise <= 1e15 }
- ${ seed is None or seed % 1 == 0 }
- ${ bool not in map(type, [samp_rate, pulse_decay, bandwidth, electronic_noise, seed]) }

templates:
  imports: from gnuradio import spad
  make: |-
    spad.output_stage(
        samp_rate=${samp_rate},
        pulse_decay=${pulse_decay},
        bandwidth=${bandwidth or None},
        electronic_noise=${electronic_noise},
        seed=${seed or None},
    )
  callbacks:
  - set_samp_rate(${samp_rate})
  - set_pulse_decay(${pulse_decay})
  - set_bandwidth(${bandwidth or None})
  - set_electronic_noise(${electronic_noise})

documentation: |-
  The electronics after the array: a pulse shape, a low-pass and white noise, with unit gain at \
  DC.

  Input: counts. The port cmd takes a dictionary or a pair of parameter names and values.
  Output: counts, filtered and with noise.

  Parameters:
  Sample rate (Hz): Of the stream. A throttle may run slower without changing the physics.
  Pulse decay (s): Decay time of a pixel's exponential pulse; 0 for none.
  Bandwidth (Hz): Corner of the amplifier's one-pole low-pass. None for no limit.
  Electronic noise (counts): Standard deviation of the noise added to each sample.
  Seed: A whole number repeats the random stream. None draws a fresh one. Fixed while running.

file_format: 1
