"""Short labels in a code page that the file does not name. The lists of words were written by a model."""

# ruff: noqa: RUF001, E501
import warnings

import pytest

import signature as sg
from signature.files.reading.text._encoding import decoded

WORDS = {
    (
        "Danish",
        "cp1252",
    ): "Økonomi Oversvømmelse Søforsikring Dødelighed Løsøre Køretøj Værdi Skøn Miljø Rør Hærværk Tørke Lån Sundhedsvæsen",
    (
        "Norwegian",
        "cp1252",
    ): "Uførhet Dødsfall Næring Sjø Snøskred Kjøretøy Boliglån Miljøskade Flomvær Løsøre Båt Strøm",
    ("Swedish", "cp1252"): "Översvämning Försäkring Stöld Ränta Dödlighet Sjö Lån Företag Skördeskada Åska",
    (
        "Icelandic",
        "cp1252",
    ): "Flóð Jarðskjálfti Þjófnaður Markaðsáhætta Ábyrgð Óveður Snjóflóð Lífeyrir Dýr Sjótjón Verðbólga Útlán",
    (
        "German",
        "cp1252",
    ): "Überschwemmung Gebäude Dürre Großschaden Währung Invalidität Vermögen Qualität Flüsse Öl",
    (
        "French",
        "cp1252",
    ): "Tempête Grêle Sécheresse Décès Crédit Intérêt Responsabilité Coût Dépôt Bâtiment Matières Contrefaçon Chômage Maîtrise Financière",
    (
        "Spanish",
        "cp1252",
    ): "Inundación Daños Crédito Sequía Automóvil Interés Catástrofe Compañía Pérdida Año",
    (
        "Portuguese",
        "cp1252",
    ): "Inundação Incêndio Saúde Crédito Ações Câmbio Imóveis Operações Previdência Poupança Pensão Caução",
    ("Italian", "cp1252"): "Liquidità Mortalità Longevità Responsabilità Siccità Città Più Caffè Perù Però",
    (
        "Polish",
        "cp1250",
    ): "Powódź Kradzież Pożar Płynność Śmiertelność Majątek Odpowiedzialność Następstwa Udział Ogień Błąd Długowieczność Pieniądz Ubezpieczeń",
    (
        "Czech",
        "cp1250",
    ): "Povodeň Vichřice Krádež Požár Úvěr Odpovědnost Měna Řeka Zemětřesení Důchod Pojištění Tržní Příčina Počasí Příjmů",
    (
        "Hungarian",
        "cp1250",
    ): "Tűz Árvíz Jégeső Felelősség Működési Földrengés Gépjármű Lopás Időjárás Tőke Erdő Kötvény",
    (
        "Romanian",
        "cp1250",
    ): "Inundaţie Furtună Grindină Piaţă Răspundere Sănătate Viaţă Acţiuni Dobândă Maşini Secetă Locuinţe",
    (
        "Croatian",
        "cp1250",
    ): "Požar Krađa Tuča Tržište Suša Nesreća Život Građevina Kuća Računi Šteta Plaćanje",
    (
        "Turkish",
        "cp1254",
    ): "Yangın Hırsızlık Sağlık Fırtına İşletme Kuraklık Döviz Taşıt Mühendislik Tarım Değer Düşüş Şirket İflas",
    (
        "Lithuanian",
        "cp1257",
    ): "Vagystė Atsakomybė Gyvybė Kruša Palūkanos Žala Įmonė Nuostolių Sąnaudos Šalna Būstas Valiutų",
    (
        "Latvian",
        "cp1257",
    ): "Plūdi Ugunsgrēks Zādzība Vētra Dzīvība Kredīts Īpašums Veselība Apdrošināšana Zaudējumi Peļņa Valūta",
    ("Estonian", "cp1257"): "Üleujutus Põud Tööõnnetus Sõiduk Äri Väärtus Dušš Tšekk Kindlustusvõtja Käive",
}


def is_read_back(labels, page, decode=decoded):
    text = "\n".join([";".join(["", *labels]), *(f"{label};0,5" for label in labels)])
    with warnings.catch_warnings(action="ignore"):
        try:
            return decode(text.encode(page), None) == text
        except sg.InvalidInputError:
            return False


@pytest.mark.parametrize(("language", "page"), WORDS)
def test_three_labels_settle_the_page(language, page):
    words = WORDS[language, page].split()
    assert [k for k in range(len(words) - 2) if not is_read_back(words[k : k + 3], page)] == []


def test_one_label_mostly_does():
    right = [(page, is_read_back([x], page)) for (_, page), words in WORDS.items() for x in words.split()]
    assert sum(not is_right for page, is_right in right if page == "cp1252") <= 1
    assert sum(is_right for _, is_right in right) > 0.93 * len(right)


def test_the_notice_shows_both_readings_and_the_option():
    content = "Økonomi;Brand;0,5".encode("cp1252")
    with pytest.warns(
        sg.ReadingWarning, match=r"guess: Windows-1252.*Økonomi.*Řkonomi.*'cp1250' \(--encoding"
    ):
        assert decoded(content, None).startswith("Økonomi")
    with warnings.catch_warnings(action="error"):
        assert decoded(content, "cp1250").startswith("Řkonomi")


@pytest.mark.parametrize("labels", [["Grêle", "Dürre", "Daños"], ["£m", "m³", "€"], ["A–B", "Lloyd’s"]])
def test_mixed_languages_and_symbols_stay_western(labels):
    assert is_read_back(labels, "cp1252")


@pytest.mark.parametrize("page", ["mac_roman", "cp850"])
def test_the_pages_of_older_spreadsheets(page):
    assert is_read_back(["Gebäude", "Dürre", "Vermögen"], page)


@pytest.mark.parametrize(
    ("text", "page"),
    [("пожар;град", "cp1251"), ("fire;ЖКХ", "cp1251"), ("φωτιά", "cp1253"), ("火灾;洪水", "gbk")],
)
def test_other_scripts_are_not_guessed(text, page):
    with pytest.raises(sg.InvalidInputError, match="encoding="):
        decoded(text.encode(page), None)
