id: spad_vlc_path
label: VLC Path
category: '[SPAD]'
flags: [python]

parameters:
- id: distance
  label: Distance (m)
  dtype: real
  default: '2'
- id: emission_angle
  label: Emission angle (rad)
  dtype: real
  default: '0'
- id: incidence_angle
  label: Incidence angle (rad)
  dtype: real
  default: '0'
- id: source_half_angle
  label: Source half-angle (rad)
  dtype: real
  default: math.radians(15)
  hide: part
- id: fov_half_angle
  label: Field-of-view half-angle (rad)
  dtype: real
  default: math.radians(60)
  hide: part
- id: detector_area
  label: Detector area (m²)
  dtype: real
  default: '9e-6'
  hide: part
- id: concentrator_index
  label: Concentrator index
  category: Advanced
  dtype: real
  default: '1.5'
  hide: part
- id: filter_transmission
  label: Filter transmission
  category: Advanced
  dtype: real
  default: '1'
  hide: part

inputs:
- label: watts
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
- ${ 1e-3 <= distance <= 1e6 }
- ${ -math.pi <= emission_angle <= math.pi }
- ${ -math.pi <= incidence_angle <= math.pi }
- ${ 100e-6 <= source_half_angle < math.pi / 2 }
- ${ 100e-6 <= fov_half_angle <= math.pi / 2 }
- ${ 1e-14 <= detector_area <= 1 }
- ${ 0 <= concentrator_index <= 5 }
- ${ 0 <= filter_transmission <= 1 }
- ${ concentrator_index == 0 or concentrator_index >= 1 }
- >-
  ${ bool not in map(type, [distance, emission_angle, incidence_angle, source_half_angle,
  fov_half_angle, detector_area, concentrator_index, filter_transmission]) }

templates:
  imports: |-
    import math
    from gnuradio import spad
  make: |-
    spad.vlc_path(
        distance=${distance},
        emission_angle=${emission_angle},
        incidence_angle=${incidence_angle},
        source_half_angle=${source_half_angle},
        fov_half_angle=${fov_half_angle},
        detector_area=${detector_area},
        concentrator_index=${concentrator_index},
        filter_transmission=${filter_transmission},
    )
  callbacks:
  - set_distance(${distance})
  - set_emission_angle(${emission_angle})
  - set_incidence_angle(${incidence_angle})
  - set_source_half_angle(${source_half_angle})
  - set_fov_half_angle(${fov_half_angle})
  - set_detector_area(${detector_area})
  - set_concentrator_index(${concentrator_index})
  - set_filter_transmission(${filter_transmission})

documentation: |-
  A visible-light path in line of sight, from a Lambertian source.

  Input: the source's power in watts. The port cmd takes a dictionary or a pair of parameter \
  names and values.
  Output: the power at the detector in watts, and 0 outside the field of view.

  Parameters:
  Distance (m): From the source to the detector.
  Emission angle (rad): Between the source's axis and the path.
  Incidence angle (rad): Between the detector's axis and the path.
  Source half-angle (rad): Angle from the source's axis at which its intensity is half.
  Field-of-view half-angle (rad): Half of the detector's field of view.
  Detector area (m²): Area of the detector.
  Concentrator index: Refractive index of an ideal concentrator; 0 for none.
  Filter transmission: Share that an optical filter passes.

file_format: 1
