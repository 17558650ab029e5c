id: spad_to_sdr
label: To SDR
category: '[SPAD]'
flags: [python]

parameters:
- id: samp_rate
  label: Sample rate (Hz)
  dtype: real
  default: '50e6'
  hide: part
- id: sample_type
  label: Sample type
  dtype: enum
  default: complex
  options: [complex, float]
  option_labels: [Complex, Float]
  hide: part
- id: back_off
  label: Back-off (dB)
  dtype: real
  default: '12'
- id: level
  label: Input level (RMS)
  dtype: raw
  default: None
- id: calibration_samples
  label: Calibration length (samples)
  category: Advanced
  dtype: int
  default: '65536'
  hide: part
- id: dc_corner
  label: DC corner (Hz)
  category: Advanced
  dtype: raw
  default: None
  hide: part
- id: if_frequency
  label: Digital IF (Hz)
  dtype: real
  default: '0'
- id: if_phase
  label: IF phase (rad)
  category: Advanced
  dtype: real
  default: '0'
  hide: part
- id: low_latency
  label: Low latency
  category: Advanced
  dtype: enum
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part

inputs:
- label: in
  domain: stream
  dtype: float
- domain: message
  id: cmd
  optional: true

outputs:
- label: sdr
  domain: stream
  dtype: ${ sample_type }

asserts:
- ${ 1 <= samp_rate <= 1e13 }
- ${ 0 <= back_off <= 120 }
- ${ level is None or 1e-20 <= level <= 1e18 }
- ${ 1024 <= calibration_samples <= 2**24 }
- ${ dc_corner is None or 0 <= dc_corner }
- ${ -1000 <= if_phase <= 1000 }
- ${ sample_type != 'complex' or -0.5 <= if_frequency / samp_rate <= 0.5 }
- ${ sample_type != 'float' or 0 <= if_frequency / samp_rate <= 0.45 }
- ${ dc_corner is None or dc_corner <= 1e-4 * samp_rate }
- >-
  ${ bool not in map(type, [samp_rate, back_off, level, calibration_samples, dc_corner,
  if_frequency, if_phase]) }

templates:
  imports: from gnuradio import spad
  make: |-
    spad.to_sdr(
        samp_rate=${samp_rate},
        sample_type='${sample_type}',
        back_off=${back_off},
        level=${level or None},
        calibration_samples=${calibration_samples},
        dc_corner=${dc_corner or None},
        if_frequency=${if_frequency},
        if_phase=${if_phase},
        low_latency=${low_latency},
    )
  # Companion takes a keyword for the variable of that name, so the names are in quotes.
  callbacks:
  - |-
    configure(**{
        'samp_rate': ${samp_rate},
        'if_frequency': ${if_frequency},
        'dc_corner': ${dc_corner or None},
    })
  - set_back_off(${back_off})
  - set_level(${level or None})
  - set_calibration_samples(${calibration_samples})
  - set_if_phase(${if_phase})

documentation: |-
  Removes the DC of a real stream and scales it for an SDR.

  Input: counts, or a drive signal. The port cmd takes a dictionary or a pair of parameter names \
  and values. The pair (calibrate . 1) there measures the input level again.
  Output: an SDR's samples within ±1. Overloads are clipped and counted.

  Parameters:
  Sample rate (Hz): That of the SDR.
  Sample type: Type of the SDR's samples. Fixed while running.
  Back-off (dB): RMS of the output below full scale.
  Input level (RMS): Without the DC. None measures it at the start, then holds it.
  Calibration length (samples): Length of a measurement of the level.
  DC corner (Hz): Of the DC tracker. None is 1/100000 of the sample rate, and 0 keeps the DC.
  Digital IF (Hz): Digital IF, which the waveform's DC moves to; 0 is real baseband.
  IF phase (rad): Phase of the IF carrier at the first sample.
  Low latency: Small buffers, and no wait for the first calibration. Fixed while running.

file_format: 1
