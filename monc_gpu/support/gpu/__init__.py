"""What every stage on a GPU needs: the device, the launchers, and the choice to use it."""
