id: spad_error_meter
label: Error Meter
category: '[SPAD]'
flags: [show_id, python]

parameters:
- id: ofdm
  label: OFDM settings
  dtype: raw
  default: spad.Ofdm()
- id: seed
  label: Pattern seed
  dtype: int
  default: '0'
  hide: part
- id: window
  label: Window (frames)
  dtype: int
  default: '8'
- id: target_ber
  label: Target BER
  category: Advanced
  dtype: real
  default: '3e-3'
  hide: part
- id: max_bits
  label: Stop after bits
  category: Advanced
  dtype: raw
  default: None
  hide: part
- id: max_errors
  label: Stop after errors
  category: Advanced
  dtype: raw
  default: None
  hide: part

inputs:
- label: symbols
  domain: stream
  dtype: complex
- domain: message
  id: cmd
  optional: true

outputs:
- label: snr_db
  domain: stream
  dtype: float
  optional: true
- label: ber
  domain: stream
  dtype: float
  optional: true
- domain: message
  id: metrics
  optional: true

asserts:
- ${ isinstance(ofdm, spad.Ofdm) }
- ${ 1 <= window <= 1e9 }
- ${ 0 <= target_ber <= 0.5 }
- ${ max_bits is None or 1 <= max_bits and max_bits % 1 == 0 }
- ${ max_errors is None or 1 <= max_errors and max_errors % 1 == 0 }
- ${ bool not in map(type, [seed, window, target_ber, max_bits, max_errors]) }

templates:
  imports: from gnuradio import spad
  make: |-
    spad.error_meter(
        ofdm=${ofdm},
        seed=${seed},
        window=${window},
        target_ber=${target_ber},
        max_bits=${max_bits or None},
        max_errors=${max_errors or None},
    )
  callbacks:
  - set_ofdm(${ofdm})
  - set_seed(${seed})
  - set_window(${window})
  - set_target_ber(${target_ber})
  - set_max_bits(${max_bits or None})
  - set_max_errors(${max_errors or None})

documentation: |-
  Measures SNR and BER against the data of Pattern Source.

  Input: the demodulator's symbols. The port cmd takes a dictionary or a pair of parameter names \
  and values.
  Output: one item a window on snr_db and ber. They are optional, but ber needs snr_db \
  connected. The port metrics gives a dictionary with the counts and a 95 % interval.

  Parameters:
  OFDM settings: The ID of an OFDM Settings block. spad.Ofdm() is the paper's format.
  Pattern seed: The same in Pattern Source and Error Meter.
  Window (frames): Frames in each reading.
  Target BER: Highest BER at which a frame counts as delivered.
  Stop after bits: Ends the flowgraph. None for no limit.
  Stop after errors: Ends the flowgraph. None for no limit.

file_format: 1
