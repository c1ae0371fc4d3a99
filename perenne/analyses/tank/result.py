"""The result of `tank-seismic`."""

from perenne.framework.results import Column, Curve, Output, Probabilities, Real, Result


class Risk(Output):
    """Unlike `curve`, these allow for how often earthquakes happen."""

    time_years: Column
    """The tank's age."""
    annual_pf: Column
    """The probability of failure in one year at that age."""
    annual_pf_std_error: Column
    """Its standard error."""
    annual_beta: Column
    """The reliability index for that year."""
    lifetime_pf: Column
    """The probability of at least one failure up to that age."""
    lifetime_pf_std_error: Column
    """Its standard error."""
    lifetime_beta: Column
    """The reliability index up to that age."""


class Nominal(Output):
    """Each step of the calculation at the means, for checking by hand."""

    water_mass_t: float
    """All the water."""
    impulsive_mass_t: float
    """The water that moves with the container."""
    sloshing_mass_t: float
    """The water that sloshes."""
    impulsive_height_m: Real
    """Where the impulsive water acts, above the container's floor."""
    sloshing_height_m: Real
    """Where the sloshing water acts, above the container's floor."""
    lower_mass_t: float
    """The impulsive water, the container and 33/140 of the shaft."""
    lower_mass_height_m: float
    """Where that mass acts, above the base."""
    shaft_stiffness_kn_per_m: float
    """The shaft's stiffness at that height."""
    sloshing_stiffness_kn_per_m: float
    """The stiffness of the spring that stands for sloshing."""
    impulsive_period_s: float
    """The period of the mode that mostly bends the shaft."""
    sloshing_period_s: Real
    """The period of the mode that mostly moves the water."""
    mode_coupling: float
    """0 for distinct modes, up to 1 where shaft and water sway together and both modes take the worse spectrum."""
    impulsive_acceleration_g: float
    """The impulsive mode's spectral acceleration."""
    sloshing_acceleration_g: Real
    """The sloshing mode's spectral acceleration."""
    impulsive_moment_knm: float
    """The impulsive mode's moment at the base."""
    sloshing_moment_knm: float
    """The sloshing mode's moment at the base."""
    base_moment_knm: float
    """The two moments combined."""
    axial_force_kn: float
    """The weight of the water, the container and the shaft."""
    tension_kn_per_m: float
    """The tension in the most stretched metre of the wall."""
    allowable_stress_mpa: float
    """The steel's allowable stress, by Fascicule 74."""
    required_steel_mm2_per_m: float
    """The steel that this tension needs."""
    provided_steel_mm2_per_m: float
    """The steel in the new shaft."""


class Thresholds(Output):
    reference_years: list[int]
    """The period to which the threshold refers."""
    target_beta: Column
    """The threshold."""
    age_years: Column
    """When β falls to it; null if it never does."""
    std_error_years: Column
    """The standard error of that age."""


class AccelerationColumn(Output):
    acceleration_g: Column
    """The value of the spectrum's parameter."""


class Fragility(Probabilities, AccelerationColumn):
    """The probability of failure under an earthquake of each size."""

    fitted_pf: Column
    """The probability by the lognormal fit."""


class FragilityFit(Output):
    """Pf = Φ(ln(a / median) / dispersion), fitted over all accelerations, not only those asked for."""

    age_years: float
    """The tank's age."""
    median_g: Real
    """The acceleration that fails half the tanks."""
    dispersion: float
    """The standard deviation of the logarithm of the acceleration at failure."""
    misfit: float
    """The largest gap between the fitted and the sampled probability."""


class TankResult(Result):
    acceleration_parameter: str
    """The spectrum's field that fragility and hazard accelerations replace."""
    target_beta: float
    """The threshold that ends the service life."""
    service_life_years: Real
    """The age at which β, given the earthquake, falls to the target; null if it never does."""
    service_life_std_error_years: Real
    """Its standard error."""
    nominal: Nominal
    """Each step of the calculation, at the means of the values that are drawn."""
    curve: Curve
    """Given that the earthquake occurs at that age."""
    thresholds: Thresholds
    """The ages at which the one-year and the fifty-year threshold are crossed."""
    fragility: Fragility | None = None
    """The probability of failure against the acceleration, if asked for."""
    fragility_fit: FragilityFit | None = None
    """A lognormal law fitted to the fragility."""
    risk: Risk | None = None
    """The probabilities with the site's hazard, if one was given."""
