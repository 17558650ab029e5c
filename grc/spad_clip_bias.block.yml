id: spad_clip_bias
label: Clip and Bias
category: '[SPAD]'
flags: [python]

parameters:
- id: clip_low
  label: Lower clip (σ)
  dtype: real
  default: '-3'
- id: clip_high
  label: Upper clip (σ)
  dtype: real
  default: '3'
- id: p_min
  label: Minimum power (W)
  dtype: real
  default: '0'
- id: p_max
  label: Maximum power (W)
  dtype: real
  default: '10e-3'

inputs:
- label: in
  domain: stream
  dtype: float
- domain: message
  id: cmd
  optional: true

outputs:
- label: watts
  domain: stream
  dtype: float

asserts:
- ${ -100 <= clip_low <= 3 }
- ${ -3 <= clip_high <= 100 }
- ${ 0 <= p_min <= 1e6 }
- ${ 1e-30 <= p_max <= 1e6 }
- ${ clip_high - clip_low >= 0.01 }
- ${ p_max > p_min }
- ${ bool not in map(type, [clip_low, clip_high, p_min, p_max]) }

templates:
  imports: from gnuradio import spad
  make: |-
    spad.clip_bias(
        clip_low=${clip_low},
        clip_high=${clip_high},
        p_min=${p_min},
        p_max=${p_max},
    )
  # Companion takes a keyword for the variable of that name, so the names are in quotes.
  callbacks:
  - |-
    configure(**{'clip_low': ${clip_low}, 'clip_high': ${clip_high}})
  - |-
    configure(**{'p_min': ${p_min}, 'p_max': ${p_max}})

documentation: |-
  Clips a waveform and maps it to the optical power of the source.

  Input: a real waveform of unit variance. The port cmd takes a dictionary or a pair of \
  parameter names and values.
  Output: optical power in watts.

  Parameters:
  Lower clip (σ): Lower clipping level.
  Upper clip (σ): Upper clipping level.
  Minimum power (W): Source power at the lower clipping level.
  Maximum power (W): Source power at the upper clipping level.

file_format: 1
