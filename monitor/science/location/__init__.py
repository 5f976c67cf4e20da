"""Travel times, hypocentres, and relative locations by double differences."""
