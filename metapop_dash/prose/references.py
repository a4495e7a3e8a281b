"""The methods' sources, as docs/mathematics.md and the methods' own docstrings give them."""

import re
from enum import Enum

from ..language import tr
from .phrases import listed

# A surname comes before its initials, or alone.
_SURNAME = re.compile(r"(?:^|, | and )((?:de )?[A-Z][^\s.,]+)(?=,| and |$)")


class Source(Enum):
    """Each is its entry in a list of references."""

    ASHWIN = "Ashwin, P., Buescu, J. and Stewart, I. (1994). Bubbling of attractors and synchronisation of chaotic oscillators. Physics Letters A 193, 126–139."
    BENETTIN = "Benettin, G., Galgani, L., Giorgilli, A. and Strelcyn, J.-M. (1980). Lyapunov characteristic exponents for smooth dynamical systems and for Hamiltonian systems; a method for computing all of them. Part 2: Numerical application. Meccanica 15, 21–30."
    BJORNSTAD = "Bjørnstad, O. N., Ims, R. A. and Lambin, X. (1999). Spatial population dynamics: analyzing patterns and processes of population synchrony. Trends in Ecology & Evolution 14, 427–432."
    BUONACCORSI = "Buonaccorsi, J. P., Elkinton, J. S., Evans, S. R. and Liebhold, A. M. (2001). Measuring and testing for spatial synchrony. Ecology 82, 1668–1679."
    CASWELL = "Caswell, H. (2001). Matrix Population Models: Construction, Analysis, and Interpretation, 2nd edition. Sinauer."
    CORNUET = "Cornuet, J.-M., Marin, J.-M., Mira, A. and Robert, C. P. (2012). Adaptive multiple importance sampling. Scandinavian Journal of Statistics 39, 798–812."
    DURBIN = "Durbin, J. and Koopman, S. J. (2012). Time Series Analysis by State Space Methods, 2nd edition. Oxford University Press."
    FLOQUET = "Floquet, G. (1883). Sur les équations différentielles linéaires à coefficients périodiques. Annales scientifiques de l'École Normale Supérieure, 2nd series, 12, 47–88."
    GOUHIER = "Gouhier, T. C. and Guichard, F. (2014). Synchrony: quantifying variability in space and time. Methods in Ecology and Evolution 5, 524–533."
    HANSKI = "Hanski, I. and Ovaskainen, O. (2000). The metapopulation capacity of a fragmented landscape. Nature 404, 755–758."
    KAPLAN = "Kaplan, J. L. and Yorke, J. A. (1979). Chaotic behavior of multidimensional difference equations. Lecture Notes in Mathematics 730, 204–227."
    KELLER = "Keller, H. B. (1977). Numerical solution of bifurcation and nonlinear eigenvalue problems. In P. H. Rabinowitz (ed.), Applications of Bifurcation Theory, 359–384. Academic Press."
    LOREAU = "Loreau, M. and de Mazancourt, C. (2008). Species synchrony and its drivers: neutral and nonneutral community dynamics in fluctuating environments. The American Naturalist 172, E48–E66."
    MCCARTHY = "McCarthy, M. A. and Thompson, C. (2001). Expected minimum population size as a measure of threat. Animal Conservation 4, 351–355."
    NEALE = "Neale, M. C. and Miller, M. B. (1997). The use of likelihood-based confidence intervals in genetic models. Behavior Genetics 27, 113–120."
    PECORA_CARROLL = "Pecora, L. M. and Carroll, T. L. (1998). Master stability functions for synchronized coupled systems. Physical Review Letters 80, 2109."
    PECORA = "Pecora, L. M., Sorrentino, F., Hagerstrom, A. M., Murphy, T. E. and Roy, R. (2014). Cluster synchronization and isolated desynchronization in complex networks with symmetries. Nature Communications 5, 4079."
    PURVES = "Purves, D. W. and Law, R. (2002). Fine-scale spatial structure in a grassland community: quantifying the plant's eye view. Journal of Ecology 90, 121–129."
    RAUCH = "Rauch, H. E., Tung, F. and Striebel, C. T. (1965). Maximum likelihood estimates of linear dynamic systems. AIAA Journal 3, 1445–1450."
    SCHAUB = "Schaub, M. T., O'Clery, N., Billeh, Y. N., Delvenne, J.-C., Lambiotte, R. and Barahona, M. (2016). Graph partitions and cluster synchronization in networks of oscillators. Chaos 26, 094821."
    SOARES = "Soares, P. (2017). Synchrony branching lemma for regular networks. arXiv:1712.01590."
    TULJAPURKAR = "Tuljapurkar, S. (1990). Population Dynamics in Variable Environments. Lecture Notes in Biomathematics 85. Springer."
    WILSON = "Wilson, E. B. (1927). Probable inference, the law of succession, and statistical inference. Journal of the American Statistical Association 22, 209–212."
    JANSEN = "Jansen (1999). Computer Physics Communications 117, 35."
    SOBOL = "Sobol (1967). USSR Computational Mathematics and Mathematical Physics 7, 86."
    STRONG = "Strong, Oakley and Brennan (2014). Medical Decision Making 34, 311."

    @property
    def citation(self) -> str:
        """Such as "Pecora and Carroll 1998"."""
        authors, _, rest = self.value.partition(" (")
        surnames = _SURNAME.findall(authors)
        names = listed(surnames) if len(surnames) <= 2 else tr("{first} et al.", first=surnames[0])
        return f"{names} {rest.partition(')')[0]}"


def cite(*sources: Source) -> str:
    """What goes between a citation's brackets."""
    return "; ".join(source.citation for source in sources)


def cited_in(text: str) -> list[str]:
    """The reference of each source that the text cites, by author."""
    return sorted(source.value for source in Source if source.citation in text)
