"""`--targets best` places each scheme's levels on those targets of a table that suit it."""
