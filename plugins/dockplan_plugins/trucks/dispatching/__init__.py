"""The tool trucks.dispatch, and its rules as policies for the simulator."""
