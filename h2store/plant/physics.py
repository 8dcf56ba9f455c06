"""From a plant's storage to the coefficients of its level equation."""

from h2store.plant.parts import OperatingYear, Plant, Storage
from h2store.storage.physics import StoragePhysics, storage_physics


def storage_physics_of(plant: Plant, year: OperatingYear, storage: Storage) -> StoragePhysics:
    """The storage's physics, with one value per calendar entry."""
    in_calendar = year.time.in_calendar
    return storage_physics(
        in_calendar(year.time.step),
        charge_efficiency=in_calendar(storage.charge_efficiency),
        discharge_efficiency=in_calendar(storage.discharge_efficiency),
        self_discharge=in_calendar(storage.self_discharge),
        loss_within_step=storage.loss_within_step,
        min_soc_fraction=in_calendar(storage.min_soc_fraction),
        max_soc_fraction=in_calendar(storage.max_soc_fraction),
        amount_per_rate_hour=plant.buses[storage.bus].amount_per_rate_hour,
    )
