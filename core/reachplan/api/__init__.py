"""The public interface for notebooks and scripts, which `reachplan` exports."""
