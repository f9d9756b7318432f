# Small antennas of many kinds, each by the built-in solver and by openEMS. It needs the openEMS program.
name: two-solvers
description: The built-in solver beside openEMS
solver: [mom, openems]
frequency: 10 GHz

defaults:
  period: 12 mm
  width: 5 mm
  cells: 5

cases:
  - id: slots on a board
    element: slot
    b: -3
    substrate: {thickness: 0.762 mm, eps_r: 3.38}
    expect: &agree
      gain_distance_db: {max: 0.5}

  - id: two sheets
    stack:
      - {element: strip, length: 8 mm}
      - {thickness: 3 mm}
      - {element: strip, length: 10 mm}
    expect: *agree

  - id: electric dipole, crosses
    element: cross
    width: 3 mm
    b: 3
    cells: 4
    feed: {type: electric, height: 7 mm}
    expect: *agree

  - id: slot feed
    element: strip
    b: 3
    cells: [4, 6]
    feed: {type: slot, length: 14 mm, width: 1 mm}
    expect: *agree

  - id: waveguide
    element: strip
    b: 3
    ground: infinite
    feed: {type: waveguide, size: WR90}
    expect: &match
      gain_distance_db: {max: 0.5}
      match_distance_pct: {max: 1.5}

  - id: patch at 5.8 GHz
    frequency: 5.8 GHz
    element: strip
    period: 20 mm
    width: 9 mm
    b: 2.5
    cells: 4
    cavity: {floor: [{thickness: 1.575 mm, eps_r: 2.2}]}
    feed: {type: patch, length: 16.3 mm, width: 20 mm, offset: 3 mm, probe_diameter: 1.27 mm}
    expect: *match

  - id: copper at 28 GHz
    frequency: 28 GHz
    element: strip
    period: 4.3 mm
    width: 1.8 mm
    b: 3
    metal: {thickness: 18 um, conductivity: 5.8e7}
    substrate: {thickness: 0.254 mm, eps_r: 3.66, tan_delta: 0.004}
    feed: {type: waveguide, size: WR28}
    expect: *match

  # Thick dielectrics are the hardest for the built-in solver. It warns of the first, which resonates between its edges.
  - id: filled cavity
    element: strip
    period: 9 mm
    width: 4 mm
    b: 4
    cavity: {eps_r: 2.2}

  - id: superstrate
    element: none
    substrate: {thickness: 2.37 mm, eps_r: 10}
    ground: 60 mm
