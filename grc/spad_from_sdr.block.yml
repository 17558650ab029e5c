id: spad_from_sdr
label: From SDR
category: '[SPAD]'
flags: [python]

parameters:
- id: samp_rate
  label: Sample rate (Hz)
  dtype: real
  default: '50e6'
- id: sample_type
  label: Sample type
  dtype: enum
  default: complex
  options: [complex, float]
  option_labels: [Complex, Float]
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
- label: sdr
  domain: stream
  dtype: ${ sample_type }
- domain: message
  id: cmd
  optional: true

outputs:
- label: out
  domain: stream
  dtype: float

asserts:
- ${ 1 <= samp_rate <= 1e13 }
- ${ -1000 <= if_phase <= 1000 }
- ${ sample_type != 'complex' or -0.5 <= if_frequency / samp_rate <= 0.5 }
- ${ sample_type != 'float' or 0 <= if_frequency / samp_rate <= 0.45 }
- ${ bool not in map(type, [samp_rate, if_frequency, if_phase]) }

templates:
  imports: from gnuradio import spad
  make: |-
    spad.from_sdr(
        samp_rate=${samp_rate},
        sample_type='${sample_type}',
        if_frequency=${if_frequency},
        if_phase=${if_phase},
        low_latency=${low_latency},
    )
  # Companion takes a keyword for the variable of that name, so the names are in quotes.
  callbacks:
  - |-
    configure(**{'samp_rate': ${samp_rate}, 'if_frequency': ${if_frequency}})
  - set_if_phase(${if_phase})

documentation: |-
  Takes the real waveform out of an SDR's samples, for the demodulator. At baseband that is I. A \
  digital IF needs guards of at least 4 subcarriers in 1024.

  Input: an SDR's samples. The port cmd takes a dictionary or a pair of parameter names and \
  values.
  Output: the real waveform, at the level that it has in the samples.

  Parameters:
  Sample rate (Hz): That of the SDR.
  Sample type: Type of the SDR's samples. Fixed while running.
  Digital IF (Hz): Digital IF, which the waveform's DC moves to; 0 is real baseband.
  IF phase (rad): Phase of the IF carrier at the first sample.
  Low latency: Small buffers, and no wait for the first calibration. Fixed while running.

file_format: 1
