"""What `spanwood.hdbscan` offers: HDBSCAN with the interface and meanings of that package."""
