id: spad_ofdm_demodulator
label: Optical OFDM Demodulator
category: '[SPAD]'
flags: [python]

parameters:
- id: ofdm
  label: OFDM settings
  dtype: raw
  default: spad.Ofdm()
- id: synchronise
  label: Synchronise
  dtype: enum
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']

inputs:
- label: in
  domain: stream
  dtype: float
- domain: message
  id: cmd
  optional: true

outputs:
- label: bytes
  domain: stream
  dtype: byte
- label: symbols
  domain: stream
  dtype: complex
  optional: true
- domain: message
  id: frames
  optional: true

asserts:
- ${ isinstance(ofdm, spad.Ofdm) }

templates:
  imports: from gnuradio import spad
  make: |-
    spad.ofdm_demodulator(
        ofdm=${ofdm},
        synchronise=${synchronise},
    )
  callbacks:
  - set_ofdm(${ofdm})

documentation: |-
  Learns the channel from each frame, whatever its gain, sign and DC, and reads the order from \
  the header.

  Input: counts, or any real OFDM waveform. The port cmd takes a dictionary or a pair of \
  parameter names and values.
  Output: bytes; the equalised symbols, for Error Meter and a constellation; and a report of \
  each frame on the port frames, for Link Adapter.

  Parameters:
  OFDM settings: The ID of an OFDM Settings block. spad.Ofdm() is the paper's format.
  Synchronise: Yes finds the frames in any stream, as hardware needs. No takes the stream to \
  start on a frame, and decodes every frame however poor the link. Fixed while running.

file_format: 1
