id: spad_link_adapter
label: Link Adapter
category: '[SPAD]'
flags: [python]

parameters:
- id: array
  label: Array
  dtype: raw
  default: spad.SpadArray()
- id: samp_rate
  label: Sample rate (Hz)
  dtype: real
  default: '50e6'
  hide: part
- id: background_power
  label: Background light (W)
  dtype: real
  default: '10e-9'
  hide: part
- id: ofdm
  label: OFDM settings
  dtype: raw
  default: spad.Ofdm()
- id: target_ber
  label: Target BER
  dtype: real
  default: '3e-3'
- id: margin
  label: Margin (dB)
  category: Advanced
  dtype: real
  default: '0.5'
  hide: part
- id: lead_frames
  label: Lead (frames)
  category: Advanced
  dtype: int
  default: '4'
  hide: part

inputs:
- domain: message
  id: frames
- domain: message
  id: cmd
  optional: true

outputs:
- domain: message
  id: command
  optional: true

asserts:
- ${ isinstance(array, spad.SpadArray) }
- ${ 1 <= samp_rate <= 1e13 }
- ${ 0 <= background_power <= 1000 }
- ${ isinstance(ofdm, spad.Ofdm) }
- ${ 1e-12 <= target_ber <= 0.1 }
- ${ 0 <= margin <= 60 }
- ${ 0 <= lead_frames <= 1000 }
- ${ array.quenching != 'recharge' }
- ${ array.correlated_noise == 'lumped' }
- ${ bool not in map(type, [samp_rate, background_power, target_ber, margin, lead_frames]) }

templates:
  imports: from gnuradio import spad
  make: |-
    spad.link_adapter(
        array=${array},
        samp_rate=${samp_rate},
        background_power=${background_power},
        ofdm=${ofdm},
        target_ber=${target_ber},
        margin=${margin},
        lead_frames=${lead_frames},
    )
  callbacks:
  - set_array(${array})
  - set_samp_rate(${samp_rate})
  - set_background_power(${background_power})
  - set_ofdm(${ofdm})
  - set_target_ber(${target_ber})
  - set_margin(${margin})
  - set_lead_frames(${lead_frames})

documentation: |-
  Chooses the clipping level and the QAM order after each frame. The demodulator must get the \
  channel's counts unscaled.

  Input: the demodulator's reports on the port frames. The port cmd takes a dictionary or a pair \
  of parameter names and values.
  Output: messages on the port command, for the modulator's cmd.

  Parameters:
  Array: The ID of a SPAD Array block. spad.SpadArray() is the paper's array.
  Sample rate (Hz): Of the stream. A throttle may run slower without changing the physics.
  Background light (W): Background light on the detector.
  OFDM settings: The ID of an OFDM Settings block. spad.Ofdm() is the paper's format.
  Target BER: BER that the chosen order must meet.
  Margin (dB): SNR kept in hand.
  Lead (frames): Frames that pass before a command takes effect.

file_format: 1
