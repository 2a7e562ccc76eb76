"""Problems with working space, a vehicle, named zones, walls and proximities."""
