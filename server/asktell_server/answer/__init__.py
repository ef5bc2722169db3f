"""Why a design is the best: where it is limited, at what price, and what came close. It takes no lock."""
