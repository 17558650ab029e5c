id: spad_ofdm_modulator
label: Optical OFDM Modulator
category: '[SPAD]'
flags: [python]

parameters:
- id: ofdm
  label: OFDM settings
  dtype: raw
  default: spad.Ofdm()
- id: clip
  label: Clip (σ)
  category: Advanced
  dtype: raw
  default: None
  hide: part

inputs:
- label: bytes
  domain: stream
  dtype: byte
- domain: message
  id: cmd
  optional: true

outputs:
- label: out
  domain: stream
  dtype: float

asserts:
- ${ isinstance(ofdm, spad.Ofdm) }
- ${ clip is None or 10e-3 <= clip <= 100 }
- ${ bool not in map(type, [clip]) }

templates:
  imports: from gnuradio import spad
  make: |-
    spad.ofdm_modulator(
        ofdm=${ofdm},
        clip=${clip or None},
    )
  callbacks:
  - set_ofdm(${ofdm})
  - set_clip(${clip or None})

documentation: |-
  Sends bytes in frames with training symbols and a header. The order, the loading and the clip \
  change with the next frame.

  Input: bytes. The port cmd takes order, loading and clip, as from Link Adapter.
  Output: a real waveform of zero mean and unit variance.

  Parameters:
  OFDM settings: The ID of an OFDM Settings block. spad.Ofdm() is the paper's format.
  Clip (σ): A level that Clip and Bias and BER Probe take up at the start of a frame. None \
  leaves theirs alone.

file_format: 1
