from monitor.alerts.wording import stress_sentence


def test_a_narrow_band_of_stress_keeps_its_digits():
    wide = {"stress_mpa": 9.71, "lower_mpa": 8.52, "upper_mpa": 11.13}
    assert stress_sentence(wide) == "Stress change: 9.7 MPa (95% range 8.5 to 11.1)"
    narrow = {name: mpa / 100 for name, mpa in wide.items()}
    assert stress_sentence(narrow) == "Stress change: 0.097 MPa (95% range 0.085 to 0.111)"
